import fc from 'fast-check';
import { from } from 'rxjs';
import { processByKey } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { marbles } from '../../support/marbles.js';
import { watch } from '../../support/probes.js';
import { describeTimedProperties, inTimeOrder, items, keyText, label, side } from '../../support/timed-properties.js';

const run = (input: string, options) => watch(from(items(input)).pipe(processByKey({ ...side, ...options })));

/** Counts the events of each session, and emits at its end. */
const sessions = (gap: number) => ({
  ...side,
  initial: () => ({ count: 0, end: 0 }),
  onEvent(_, { state, time, setTimer, deleteTimer }) {
    if (state.count++ > 0) deleteTimer(state.end);
    state.end = time + gap;
    setTimer(state.end);
  },
  *onTimer({ key, time, state, clear }) {
    yield { key, time, count: state.count };
    clear();
  },
});

describe('processByKey', () => {
  it('fires a timer when the watermark reaches it, and the rest at completion', () => {
    const [a, b, c, d] = items('k@0 k@4 j@14 j@25');
    marbles(({ cold, expectObservable }) => {
      const result = cold('-a-b-c-d-|', { a, b, c, d }).pipe(processByKey({ ...sessions(10), maxDelay: 0 }));
      expectObservable(result).toBe('-----x-y-(z|)', {
        x: { key: 'k', time: 14, count: 2 },
        y: { key: 'j', time: 24, count: 1 },
        z: { key: 'j', time: 35, count: 1 },
      });
    });
  });

  it('runs a timer before the events of its time, and one for the past straight after its callback', () => {
    const { values } = run('a@5 b@5 a@10', {
      onEvent(item, { setTimer }) {
        if (label(item) === 'a@5') for (const time of [10, new Date(10), 2]) setTimer(time);
        return [label(item)];
      },
      onTimer: ({ time }) => [`timer ${time}`],
    });
    expect(values).toEqual(['a@5', 'timer 2', 'b@5', 'timer 10', 'a@10']);
  });

  it('completes although each timer sets the next', () => {
    const { values, completed } = run('a@0 a@25', {
      onEvent: (_, { setTimer, time }) => (time === 0 ? setTimer(10) : undefined),
      onTimer({ time, ending, setTimer }) {
        setTimer(time + 10);
        return [[time, ending]];
      },
    });
    expect(values).toEqual([
      [10, false],
      [20, false],
      [30, true],
    ]);
    expect(completed).toBe(true);
  });

  it('keeps a timer at Infinity for completion, through a restore', () => {
    const harness = createHarness(
      processByKey({
        ...side,
        initial: () => 0,
        onEvent(_, context) {
          context.state++;
          context.setTimer(Infinity);
        },
        onTimer: ({ key, state }) => [[key, state]],
      }),
    );
    expect(
      harness
        .push(...items('a@1 b@2 a@3'))
        .advanceTo(1e15)
        .crashAndRestore().output,
    ).toEqual([]);
    expect(harness.complete().output).toEqual([
      ['a', 2],
      ['b', 1],
    ]);
  });

  it('frees state that is set to undefined, and with clear the timers too', () => {
    const onEvent = ({ time }, context) => {
      if (time === 3) return context.clear();
      context.state = time === 1 ? 'kept' : undefined;
      context.setTimer(100 + time);
    };
    const harness = createHarness(processByKey({ ...side, maxDelay: 0, onEvent, onTimer: () => ['fired'] }));
    expect(items('a@1 a@2 a@3').map((item) => harness.push(item).stateSize)).toEqual([2, 2, 0]);
    expect(harness.complete().output).toEqual([]);
  });

  it.each([
    ['a result that is no array', { onEvent: () => 'text' }, /onEvent must return an array.*"text"/],
    ['an async callback', { onEvent: async () => [] }, /but gave a promise/],
    ['a timer without onTimer', { onEvent: (_, { setTimer }) => setTimer(1) }, /there is no onTimer/],
    ['a timer without a time', { onEvent: (_, { setTimer }) => setTimer(Number.NaN), onTimer() {} }, /time must be/],
  ])('fails clearly on %s', (_, options, message) => {
    expect(run('a@1', options).error.message).toMatch(message);
  });

  it('fails rather than loop where a timer sets itself again', () => {
    const again = ({ time, setTimer }) => setTimer(time);
    expect(run('a@1 a@2', { onEvent: (_, context) => again(context), onTimer: again }).error.message).toMatch(
      'must be later than its own',
    );
  });

  it('refuses a context that is used after its callback', () => {
    const [kept] = run('a@1', { onEvent: (_, context) => [context] }).values;
    expect(() => kept.state).toThrow('the context was used after its callback had returned');
  });

  it('refuses wrong options when it is called', () => {
    expect(() => processByKey(side)).toThrow('processByKey: onEvent must be a function');
    expect(() => processByKey({ ...sessions(1), initial: 0 })).toThrow('initial must be a function');
  });
});

/** Counts a key's callbacks. Each event sets a timer, and every callback emits the count before it. */
const counting = (expireAfter, wait: number) => ({
  ...side,
  expireAfter,
  initial: () => 0,
  onEvent(_, context) {
    context.setTimer(context.time + wait);
    return [{ key: context.key, time: context.time, before: context.state++ }];
  },
  onTimer: (context) => [{ key: context.key, time: context.time, before: context.state++ }],
});

describe('processByKey with expireAfter', () => {
  const before = ({ values }) => values.map((result) => result.before);

  it('forgets a state that long after its last event', () => {
    const [a, b, c, d] = items('k@0 k@9 k@18 k@28');
    marbles(({ cold, expectObservable }) => {
      const onEvent = (_, context) => [String(context.state++)];
      const counts = processByKey({ ...side, expireAfter: 10, maxDelay: 0, initial: () => 0, onEvent });
      expectObservable(cold('-a-b-c-d-|', { a, b, c, d }).pipe(counts)).toBe('-0-1-2-0-|');
    });
  });

  it('shows the state to a timer of that very time, but not to a later one, and keeps none that a later one makes', () => {
    expect(before(run('k@0 k@50', counting(10, 10)))).toEqual([0, 1, 0, 1]);
    expect(before(run('k@0 k@12', counting(10, 11)))).toEqual([0, 0, 0, 0]);
  });

  it('shows a timer at Infinity the states that had not expired when the input ended', () => {
    expect(before(run('j@0 k@20', counting(10, Infinity)))).toEqual([0, 0, 0, 1]);
  });

  it('refuses a wrong one', () => {
    expect(() => processByKey(counting(0, 1))).toThrow('processByKey: expireAfter must be a duration above zero');
  });
});

describeLifecycle('processByKey with expireAfter', {
  operator: processByKey({ ...counting(2, 3), maxDelay: 0 }),
  value: (time) => ({ key: time % 3, time }),
});

describeTimedProperties('processByKey with expireAfter', {
  parameters: fc.tuple(fc.integer({ min: 1, max: 6 }), fc.integer({ min: 1, max: 8 })),
  pipe: (given, clock, input$) => input$.pipe(processByKey({ ...counting(...given), ...clock })),
  expected([expireAfter, wait], input) {
    const events = inTimeOrder(input);
    const timers = new Map(
      events.map((item) => [keyText(item) + item.time, { key: item.key, time: item.time + wait }]),
    );
    const keys = new Map();
    return inTimeOrder([...timers.values(), ...events]).map((call) => {
      const { count, deadline } = keys.get(keyText(call)) ?? {};
      const isEvent = 'id' in call;
      const before = (isEvent ? call.time < deadline : call.time <= deadline) ? count : 0;
      keys.set(keyText(call), { count: before + 1, deadline: isEvent ? call.time + expireAfter : deadline });
      return { key: call.key, time: call.time, before };
    });
  },
  times: [side.time],
});

describeLifecycle('processByKey', {
  operator: processByKey({ ...sessions(2), maxDelay: 0 }),
  value: (time) => ({ key: time % 3, time }),
  throwing: (error) =>
    ['key', 'time', 'initial', 'onEvent', 'onTimer'].map((name) =>
      processByKey({
        ...sessions(2),
        [name]: () => {
          throw error;
        },
      }),
    ),
});

describeTimedProperties('processByKey', {
  parameters: fc.integer({ min: 1, max: 8 }),
  pipe: (gap, clock, input$) => input$.pipe(processByKey({ ...sessions(gap), ...clock })),
  expected(gap, input) {
    const result = [];
    for (const item of inTimeOrder(input)) {
      const at = result.findIndex((session) => keyText(session) === keyText(item) && item.time < session.time);
      const [open] = at < 0 ? [] : result.splice(at, 1);
      result.push({ key: item.key, time: item.time + gap, count: (open?.count ?? 0) + 1 });
    }
    return result;
  },
  times: [side.time],
});
