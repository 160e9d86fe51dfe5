import type { OperatorFunction } from 'rxjs';
import { RecordError } from '../../engine/reject.js';
import { decodeEvent } from '../../models/nexmark/decode-event.js';
import type { NexmarkEvent } from '../../models/nexmark/events.js';
import { LineCounter } from '../../operators/text/line-counter.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineTransform } from '../../runtime/define/define-operator.js';

/**
 * Reads NEXMark events from lines of JSON, their UTF-8 bytes, or values that are already parsed.
 *
 * ```text
 * input   -{"Bid":{…}}--{"event_type":0,…}--{"type":"bid"}--|
 * output  -bid----------person------------------------------|     the third is rejected
 * ```
 *
 * It knows four dialects, which may be mixed: this library's model, Flink's envelope with `event_type`, Beam's bare
 * entities, and the Rust crate's `{"Bid": {…}}` in snake_case. A time is epoch ms, or ISO 8601 or SQL text in UTC.
 *
 * Text that is not JSON is rejected as `corrupt`. A missing or wrong field is `invalid`, and the message names it. Only
 * `extra`, `channel` and `url` may be absent. Blank lines are skipped. It keeps nothing.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { parseNexmarkEvent } from 'rxjs-event-time';
 *
 * of('{"Bid":{"auction":7,"bidder":3,"price":250,"date_time":1000}}').pipe(parseNexmarkEvent()).subscribe(console.log);
 * // { type: 'bid', auction: 7, bidder: 3, price: 250, dateTime: 1000, extra: '' }
 * ```
 *
 * @see `nexmarkEvents`
 */
export function parseNexmarkEvent(options: OperatorOptions = {}): OperatorFunction<unknown, NexmarkEvent> {
  checkOptions('parseNexmarkEvent', options, []);
  return defineTransform<unknown, NexmarkEvent>({
    name: 'parseNexmarkEvent',
    options,
    create(host) {
      const lines = new LineCounter(host);
      return (value) => {
        lines.count();
        const event = typeof value === 'string' ? fromLine(value) : fromValue(value);
        if (event !== undefined) host.emit(event);
      };
    },
  });
}

function fromLine(line: string): NexmarkEvent | undefined {
  let parsed: unknown;
  try {
    parsed = JSON.parse(line);
  } catch (error) {
    if (line.trim() === '') return undefined;
    throw new RecordError('corrupt', `it is not JSON: ${(error as Error).message}`);
  }
  return decodeEvent(parsed);
}

let utf8: TextDecoder | undefined;

function fromValue(value: unknown): NexmarkEvent | undefined {
  if (!(value instanceof Uint8Array)) return decodeEvent(value);
  let line: string;
  try {
    utf8 ??= new TextDecoder('utf-8', { fatal: true });
    line = utf8.decode(value);
  } catch {
    throw new RecordError('corrupt', 'its bytes are not UTF-8');
  }
  return fromLine(line);
}
