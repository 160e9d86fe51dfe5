import { parseNexmarkEvent } from 'rxjs-event-time';
import { createHarness } from 'rxjs-event-time/testing';
import { describe, expect, it } from 'vitest';
import { describeLifecycle } from '../../support/lifecycle.js';
import { auction, bid, expectMarbles, person, steady } from './support.js';

const AT = Date.UTC(2023, 9, 3, 5, 31, 34, 280);
const EVENTS = [person(1, AT), auction(2, AT, AT + 720), bid(2, AT, 250)];

const parse = (...values) => createHarness(parseNexmarkEvent()).push(...values);
const mapFields = (fields, change) => Object.fromEntries(Object.entries(fields).map(change));
const snakeCase = (name) => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
const TIME_TEXT = { [AT]: '2023-10-03 05:31:34.28', [AT + 720]: '2023-10-03 05:31:35' };

const DIALECTS = {
  own: (event) => event,
  Beam: ({ type: _, ...fields }) => fields,
  Flink: ({ type, ...fields }) => ({
    event_type: ['person', 'auction', 'bid'].indexOf(type),
    person: null,
    auction: null,
    bid: null,
    [type]: mapFields(fields, ([name, value]) => [name, TIME_TEXT[value] ?? value]),
  }),
  Rust: ({ type, ...fields }) => ({
    [type[0].toUpperCase() + type.slice(1)]: mapFields(fields, ([name, value]) => [snakeCase(name), value]),
  }),
};

describe('parseNexmarkEvent', () => {
  describe.each(Object.entries(DIALECTS))('in the %s dialect', (_, write) => {
    it.each([
      ['objects', (value) => value],
      ['lines', (value) => JSON.stringify(value)],
      ['bytes', (value) => new TextEncoder().encode(JSON.stringify(value))],
    ])('reads %s', (_, encode) => {
      expect(parse(...EVENTS.map((event) => encode(write(event)))).output).toStrictEqual(EVENTS);
    });

    it('names each field that is missing or of the wrong type', () => {
      for (const event of EVENTS) {
        for (const field of Object.keys(event).slice(1)) {
          const optional = ['extra', 'channel', 'url'].includes(field);
          for (const wrong of optional ? [true] : [true, undefined, null]) {
            const line = JSON.stringify(write({ ...event, [field]: wrong }));
            const { output, rejects } = parse(line);
            expect(output).toEqual([]);
            expect(rejects).toMatchObject([{ reason: 'invalid', value: line, operator: 'parseNexmarkEvent' }]);
            expect(rejects[0].message).toContain(`${event.type}'s ${field} `);
          }
        }
      }
    });
  });

  it('emits each event at once, and skips blank lines', () => {
    expectMarbles(parseNexmarkEvent(), 'a-b|', { a: JSON.stringify(EVENTS[2]), b: ' \r' }, 'A--|', { A: EVENTS[2] });
  });

  it("reads Beam's bid, which has no channel or url, and longs that came as bigints", () => {
    expect(parse({ auction: 1n, bidder: 2n, price: 3n, dateTime: 4n, other: 5 }).output).toStrictEqual([
      { type: 'bid', auction: 1, bidder: 2, price: 3, dateTime: 4, extra: '' },
    ]);
  });

  it.each([
    ['{"type":"bid",', 'corrupt', 'not JSON'],
    [Uint8Array.of(0xff), 'corrupt', 'not UTF-8'],
    ['[]', 'invalid', 'an event must be an object'],
    [null, 'invalid', 'an event must be an object'],
    ['{}', 'invalid', 'needs a type or an event_type'],
    [{ type: 'sale' }, 'invalid', 'type must be'],
    [{ event_type: 3 }, 'invalid', 'event_type must be 0, 1 or 2'],
    [{ event_type: 2, bid: null }, 'invalid', 'bid must be an object'],
    [bid(1, 1, -1), 'invalid', 'price must be'],
    [bid(1, 1, 0.5), 'invalid', 'price must be'],
    [JSON.stringify(bid(2 ** 53, 1, 1)), 'invalid', 'auction must be'],
    [bid(1, '2023-02-30 00:00:00', 1), 'invalid', 'dateTime'],
  ])('rejects %j as %s, and goes on', (value, reason, cause) => {
    const { output, rejects } = parse(value, EVENTS[0]);
    expect(rejects).toMatchObject([{ reason, value, line: 1, message: expect.stringContaining(cause) }]);
    expect(output).toEqual([EVENTS[0]]);
  });
});

describeLifecycle('parseNexmarkEvent', {
  operator: parseNexmarkEvent(),
  value: (index) => JSON.stringify(steady(index)),
});
