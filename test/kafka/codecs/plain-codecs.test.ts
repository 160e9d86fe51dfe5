import protobuf from 'protobufjs';
import { bytesCodec, jsonCodec, protobufCodec, textCodec } from 'rxjs-event-time/kafka';
import { describe, expect, it } from 'vitest';
import { decodeBidLog, encodeBidLog } from '../../../src/models/bidlogs/bid-log-codec.js';
import { hex, read, write } from './support.js';

describe('textCodec', () => {
  it.each(['', 'é😀', '\ufeffmarked', 'a real \ufffd'])('keeps %j', async (text) => {
    expect(await read(textCodec(), new Uint8Array(await write(textCodec(), text)))).toBe(text);
  });

  it('refuses bytes that are not UTF-8, and values that are not text', async () => {
    await expect(read(textCodec(), hex('61 ff'))).rejects.toThrow('not UTF-8');
    await expect(write(textCodec(), 7)).rejects.toThrow('expected a string, but got 7');
  });
});

describe('bytesCodec', () => {
  it('passes bytes through, and refuses anything else', async () => {
    expect(await read(bytesCodec(), await write(bytesCodec(), hex('00 ff')))).toEqual(hex('00 ff'));
    await expect(write(bytesCodec(), 'text')).rejects.toThrow('expected a Uint8Array');
  });
});

describe('jsonCodec', () => {
  it('keeps integers beyond 2^53 exact in both directions', async () => {
    const value = { id: 9007199254740993n, list: [-9007199254740993n, 1.5], text: '9007199254740993' };
    const bytes = await write(jsonCodec(), value);
    expect(String(bytes)).toBe('{"id":9007199254740993,"list":[-9007199254740993,1.5],"text":"9007199254740993"}');
    expect(await read(jsonCodec(), bytes)).toEqual(value);
  });

  it('skips a byte-order mark', async () => {
    expect(await read(jsonCodec(), Buffer.from('\ufeff[1]'))).toEqual([1]);
  });

  it('refuses what is not JSON, and points to the registry for a framed value', async () => {
    await expect(read(jsonCodec(), Buffer.from('{"a":'))).rejects.toThrow(SyntaxError);
    await expect(read(jsonCodec(), hex('00 00000001 7b7d'))).rejects.toThrow('schemaRegistry');
    await expect(write(jsonCodec(), () => {})).rejects.toThrow('JSON');
  });
});

describe('protobufCodec', () => {
  const Order = protobuf
    .parse(`syntax = "proto3";
      message Order { int64 id = 1; uint64 big = 2; repeated sint64 parts = 3; Order next = 4; string note = 5; bytes raw = 6; }`)
    .root.lookupType('Order');

  it('gives plain objects for a protobufjs type, with defaults and exact 64-bit integers', async () => {
    const codec = protobufCodec(Order);
    const bytes = await write(codec, {
      id: -9007199254740993n,
      big: 2n ** 64n - 1n,
      parts: [1, -(2n ** 63n)],
      raw: hex('01'),
    });
    expect(Order.decode(bytes).id.toString()).toBe('-9007199254740993');
    expect(await read(codec, bytes)).toStrictEqual({
      id: -9007199254740993n,
      big: 2n ** 64n - 1n,
      parts: [1, -(2n ** 63n)],
      next: null,
      note: '',
      raw: hex('01'),
    });
  });

  it('writes back what it has read', async () => {
    const codec = protobufCodec(Order);
    const value = await read(codec, await write(codec, { id: 1, next: { id: 2 } }));
    expect(value.next.id).toBe(2);
    expect(await read(codec, await write(codec, value))).toEqual(value);
  });

  it('refuses a value that does not fit, and damaged bytes', async () => {
    await expect(write(protobufCodec(Order), { note: 5 })).rejects.toThrow('note: string expected');
    await expect(write(protobufCodec(Order), { id: 2n ** 64n })).rejects.toThrow('does not fit in 64 bits');
    await expect(read(protobufCodec(Order), hex('2a 05 61'))).rejects.toThrow('out of range');
  });

  it('takes a pair of functions', async () => {
    const codec = protobufCodec({ decode: decodeBidLog, encode: encodeBidLog });
    const log = { exchange: 1, recvAt: 2, processedAt: 3, bidResult: 4 };
    expect(await read(codec, await write(codec, log))).toEqual(log);
    expect(() => protobufCodec({ decode: decodeBidLog })).toThrow('type.encode must be a function');
  });
});
