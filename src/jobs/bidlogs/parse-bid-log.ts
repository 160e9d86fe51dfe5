import protobuf, { type Reader } from 'protobufjs/minimal.js';
import type { OperatorFunction } from 'rxjs';
import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { Base64Decoder, base64Fault } from '../../models/bidlogs/base64.js';
import type { BidLog } from '../../models/bidlogs/bid-log.js';
import { readBidLog } from '../../models/bidlogs/bid-log-codec.js';
import { LineCounter } from '../../operators/text/line-counter.js';
import { checkOptions, type OperatorOptions } from '../../runtime/contracts/options.js';
import { defineTransform } from '../../runtime/define/define-operator.js';

function read(reader: Reader): BidLog {
  try {
    return readBidLog(reader);
  } catch (error) {
    throw new RecordError('corrupt', `it is not a BidLog: ${(error as Error).message}`);
  }
}

/** Gives nothing for a blank line. */
function parse(record: string | Uint8Array, base64: Base64Decoder): BidLog | undefined {
  if (typeof record !== 'string') {
    if (ArrayBuffer.isView(record)) return read(new protobuf.Reader(record));
    throw new RecordError('corrupt', `a bid log is a line of Base64 or bytes, but this is ${show(record)}`);
  }
  const text = record.trim();
  if (text === '') return undefined;
  const length = base64.decode(text);
  if (length < 0) throw new RecordError('corrupt', `it is not Base64: ${base64Fault(text)}`);
  const reader = new protobuf.Reader(base64.bytes);
  reader.len = length;
  return read(reader);
}

/**
 * Reads a `BidLog` from each line of Base64, or from raw protobuf bytes.
 *
 * ```text
 * input   -a--x--_--b-|     x is damaged, _ is blank
 * output  -A--------B-|
 * rejects ----x--------
 * ```
 *
 * Bad Base64 or bad protobuf is `corrupt`; missing padding and white space around a line are fine. Where the source does
 * not tell a record's line, it is its place in this subscription's input. It keeps nothing.
 *
 * @example
 * ```ts
 * import { of } from 'rxjs';
 * import { parseBidLog } from 'rxjs-event-time';
 *
 * of('EAEYBQ==', 'abc==')
 *   .pipe(parseBidLog({ onReject: ({ line, message }) => console.log(line, message) }))
 *   .subscribe(console.log);
 * // { exchange: 1, recvAt: 5, processedAt: 0, bidResult: 0 }
 * // 2 it is not Base64: its padding is wrong
 * ```
 *
 * @see `toDeviceProfile`, `decodeBidLog`
 */
export function parseBidLog(options: OperatorOptions = {}): OperatorFunction<string | Uint8Array, BidLog> {
  checkOptions('parseBidLog', options, []);
  return defineTransform<string | Uint8Array, BidLog>({
    name: 'parseBidLog',
    options,
    create(host) {
      const base64 = new Base64Decoder();
      const lines = new LineCounter(host);
      return (record) => {
        lines.count();
        const log = parse(record, base64);
        if (log !== undefined) host.emit(log);
      };
    },
  });
}
