import { checkFunction, optionError } from '../engine/options.js';
import { Aggregate, type AggregateOption, type Aggregator } from './aggregator.js';
import { detach } from './detach.js';

const METHODS = ['create', 'add', 'merge', 'result'] as const;

/** Checks an `aggregate` option, and gives the one aggregate that it stands for. */
export function resolveAggregate<T, R>(
  operator: string,
  given: AggregateOption<T, R>,
  option = 'aggregate',
): Aggregate<T, R> {
  if (given instanceof Aggregate) return given;
  if (typeof given !== 'object' || given === null || Array.isArray(given)) {
    throw optionError(operator, option, 'an aggregator, such as agg.count(), or an object of them', given);
  }
  const own = given as Aggregator<T, R>;
  if (METHODS.some((method) => typeof own[method] === 'function')) {
    for (const method of METHODS) checkFunction(operator, `${option}.${method}`, own[method]);
    return fromOwn(own);
  }
  const names = Object.keys(given);
  const members = given as Record<string, AggregateOption<T, unknown>>;
  return fromMembers(
    names,
    names.map((name) => resolveAggregate(operator, members[name]!, `${option}.${name}`)),
  );
}

function fromOwn<T, R>(own: Aggregator<T, R>): Aggregate<T, R> {
  return new Aggregate<T, R>({
    description: 'custom',
    bounded: false,
    create: () => own.create(),
    read: () => true,
    fold: (state, _, value) => returned('add', own.add(state, value), state),
    // A user's merge may return `other` or take over parts of it, and `other` goes into further windows.
    merge: (state, other) => returned('merge', own.merge(state, detach(other)), state),
    result: (state) => own.result(state),
    peek: (state) => own.result(own.merge(own.create(), detach(state))),
  });
}

/** Catches the slip of changing a state in place and not returning it. */
function returned(method: string, next: unknown, state: unknown): unknown {
  if (next === undefined && typeof state === 'object' && state !== null) {
    throw new TypeError(`An aggregator's ${method} must return the state, but returned undefined`);
  }
  return next;
}

function fromMembers<T, R>(names: string[], members: Aggregate<T, unknown>[]): Aggregate<T, R> {
  const inputs: unknown[] = members.map(() => null);
  // Copying this defines each name as the result's own, even `__proto__`.
  const blank: Record<string, unknown> = Object.fromEntries(names.map((name) => [name, null]));
  const results = (method: 'result' | 'peek') => (states: unknown[]) => {
    const result = { ...blank };
    for (let at = 0; at < members.length; at++) result[names[at]!] = members[at]![method](states[at]);
    return result as R;
  };
  return new Aggregate<T, R, unknown[], unknown[]>({
    description: `{ ${names.map((name, at) => `${name}: ${members[at]!.description}`).join(', ')} }`,
    bounded: members.every((member) => member.bounded),
    create: () => members.map((member) => member.create()),
    read(value) {
      for (let at = 0; at < members.length; at++) inputs[at] = members[at]!.read(value);
      return inputs;
    },
    fold(states, read, value, timeMs) {
      for (let at = 0; at < members.length; at++) {
        if (read[at] !== null) states[at] = members[at]!.fold(states[at], read[at], value, timeMs);
      }
      return states;
    },
    merge(states, others) {
      for (let at = 0; at < members.length; at++) states[at] = members[at]!.merge(states[at], others[at]);
      return states;
    },
    result: results('result'),
    peek: results('peek'),
  }) as Aggregate<T, R>;
}
