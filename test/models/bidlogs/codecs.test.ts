import { runInNewContext } from 'node:vm';
import { buildSync } from 'esbuild';
import fc from 'fast-check';
import protobuf from 'protobufjs';
import {
  decodeBidLog,
  decodeDeviceProfile,
  Exchange,
  encodeBidLog,
  encodeDeviceProfile,
  OsType,
} from 'rxjs-event-time';
import { describe, expect, it } from 'vitest';

const root = protobuf.loadSync(['proto/bid-log.proto', 'proto/device-profile.proto']).resolveAll();
const BidLog = root.lookupType('BidLog');
const DeviceProfile = root.lookupType('DeviceProfile');
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

const SCALARS = {
  string: fc.oneof(fc.string({ maxLength: 100, size: 'max' }), fc.string({ unit: 'binary' })),
  double: fc.double(),
  int32: fc.integer(),
  int64: fc.oneof(fc.maxSafeInteger(), fc.nat(2 ** 50)),
};

/** Any value of a message, made from its description, so that a field which the codec lacks fails the test. */
function anyOf(type) {
  const fields = type.fieldsArray.filter((field) => !field.partOf);
  const entry = (field) => {
    if (field.map) return fc.dictionary(fc.integer().map(String), fc.integer(), { noNullPrototype: true });
    const one =
      field.resolvedType instanceof protobuf.Type ? anyOf(field.resolvedType) : (SCALARS[field.type] ?? fc.integer());
    return field.repeated ? fc.array(one, { maxLength: 3 }) : one;
  };
  const optional = (field) => (type.filename.endsWith('openrtb.proto') ? !field.required : field.name === 'bidRequest');
  const message = fc.record(Object.fromEntries(fields.map((field) => [field.name, entry(field)])), {
    requiredKeys: fields.filter((field) => !optional(field)).map((field) => field.name),
    noNullPrototype: true,
  });
  if (type.name !== 'DeviceId') return message;
  return fc
    .tuple(message, fc.constantFrom(...type.oneofs.id.oneof), SCALARS.string)
    .map(([id, name, text]) => ({ ...id, uuid: '', [name]: text }));
}

const asMessage = (type, bytes) => type.toObject(type.decode(bytes), { longs: String });

describe.each([
  ['BidLog', BidLog, encodeBidLog, decodeBidLog],
  ['DeviceProfile', DeviceProfile, encodeDeviceProfile, decodeDeviceProfile],
])('the %s codec', (_, type, encode, decode) => {
  // An empty uuid stands for none.
  const theirs = (value) =>
    type
      .encode(value.deviceId?.uuid === '' ? { ...value, deviceId: { ...value.deviceId, uuid: undefined } } : value)
      .finish();

  it('reads and writes what its .proto file describes', () => {
    fc.assert(
      fc.property(anyOf(type), (value) => {
        expect(decode(theirs(value))).toStrictEqual(value);
        expect(asMessage(type, encode(value))).toEqual(asMessage(type, theirs(value)));
      }),
      { seed: 1, numRuns: 200 },
    );
  });

  it('refuses damaged bytes exactly where protobufjs does', () => {
    const failure = (read) => {
      try {
        read();
      } catch (error) {
        return error.message;
      }
    };
    fc.assert(
      fc.property(anyOf(type), fc.nat(), fc.nat(255), fc.boolean(), (value, place, byte, cut) => {
        const whole = encode(value);
        const at = place % (whole.length || 1);
        const bytes = cut ? whole.slice(0, at) : whole.map((old, index) => (index === at ? byte : old));
        const ours = failure(() => decode(bytes));
        fc.pre(!ours?.includes('2^53'));
        expect(ours === undefined).toBe(failure(() => type.decode(bytes)) === undefined);
      }),
      { seed: 1, numRuns: 400 },
    );
  });

  it('gives bytes with a buffer of their own, and takes only bytes', () => {
    const bytes = encode({ recvAt: 1, firstAt: 1 });
    expect([bytes.constructor, bytes.buffer.byteLength]).toEqual([Uint8Array, 2]);
    expect(() => decode('EAE=')).toThrow('bytes must be a Uint8Array');
  });
});

describe('the wire format', () => {
  it('has the enums of the .proto files', () => {
    expect(Exchange).toEqual({ ...root.lookupEnum('Exchange').values, ...root.lookupEnum('Exchange').valuesById });
    expect(OsType).toEqual({ ...root.lookupEnum('OsType').values, ...root.lookupEnum('OsType').valuesById });
  });

  it.each([
    ['field 6 as an int32', '30 05'],
    ['field 6 as a message', '32 02 08 01'],
    ['fixed-width fields', '3d 00000000 41 0000000000000000'],
    ['a group', '4b 08 01 4c'],
    ['a known field with another wire type', '12 01 00'],
  ])('skips %s', (_, unknown) => {
    expect(decodeBidLog(hex(`10 03 ${unknown} 18 07`))).toStrictEqual({
      exchange: 3,
      recvAt: 7,
      processedAt: 0,
      bidResult: 0,
    });
  });

  it.each([0, 100])('writes half of a surrogate pair as U+FFFD, after %i characters', (length) => {
    const start = 'a'.repeat(length);
    const profile = { deviceId: { os: 1, uuid: `${start}\ude00😀\ud83d` }, firstAt: 0, lastAt: 0, activity: [] };
    expect(decodeDeviceProfile(encodeDeviceProfile(profile)).deviceId.uuid).toBe(`${start}\ufffd😀\ufffd`);
  });

  it('tells apart names that hash alike', () => {
    const bundles = ['Aa', 'BB', 'Aa', 'Aa', 'é', 'Ã©', 'é', ''];
    const logs = bundles.map((bundle) => decodeBidLog(encodeBidLog({ bidRequest: { id: '', app: { bundle } } })));
    expect(logs.map((log) => log.bidRequest.app.bundle)).toEqual(bundles);
  });

  it('merges a message that comes in two parts', () => {
    const bytes = hex('0a 05 2a 03 72 01 61  0a 09 0a 01 69 2a 04 a2 01 01 62');
    expect(decodeBidLog(bytes).bidRequest).toEqual({ id: 'i', device: { os: 'a', ifa: 'b' } });
  });

  it.each(['9007199254740992', '9007199254740993', '-9007199254740993', '9223372036854775807'])(
    'never rounds the int64 %s',
    (digits) => {
      expect(() => decodeBidLog(BidLog.encode({ recvAt: digits }).finish())).toThrow('recv_at is beyond 2^53');
      expect(() => decodeDeviceProfile(DeviceProfile.encode({ activity: [{ countToday: digits }] }).finish())).toThrow(
        'count_today is beyond 2^53',
      );
    },
  );

  it.each([
    [() => encodeBidLog({ recvAt: 1.5 }), 'recvAt must be a whole number below 2^53, but is 1.5'],
    [() => encodeBidLog({ exchange: 'ADX' }), 'exchange must be a whole number of 32 bits'],
    [() => encodeBidLog({ bidRequest: {} }), 'bidRequest.id must be a string'],
    [
      () => encodeDeviceProfile({ activity: [{ countPerExchange: { 1: 2 ** 31 } }] }),
      'a value of countPerExchange must be',
    ],
    [() => encodeDeviceProfile({ deviceId: { os: 1, uuid: 'a', webid: 'b' } }), 'uuid must be empty beside a webid'],
  ])('refuses to write a value that would change (%#)', (write, message) => {
    expect(write).toThrow(message);
  });

  it('needs neither eval nor Buffer', () => {
    const contents = `
      import { of, map } from 'rxjs';
      import * as lib from './src/jobs/bidlogs/index.ts';
      const bidRequest = { id: 'é', device: { os: 'ios', ifa: 'É' } };
      of(btoa(String.fromCharCode(...lib.encodeBidLog({ bidRequest, exchange: 1, recvAt: -5 }))))
        .pipe(lib.parseBidLog(), lib.toDeviceProfile(), map(lib.encodeDeviceProfile), map(lib.decodeDeviceProfile))
        .subscribe((profile) => log(profile.deviceId.uuid + profile.lastAt));`;
    const [bundle] = buildSync({
      stdin: { contents, resolveDir: '.' },
      bundle: true,
      platform: 'browser',
      write: false,
    }).outputFiles;
    const lines = [];
    const globals = { TextEncoder, TextDecoder, btoa, setTimeout, log: (line) => lines.push(line) };
    runInNewContext(bundle.text, globals, { contextCodeGeneration: { strings: false } });
    expect(lines).toEqual(['é-5']);
  });
});
