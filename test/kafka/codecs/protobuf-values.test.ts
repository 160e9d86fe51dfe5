import protobuf from 'protobufjs';
import { protobufCodec } from 'rxjs-event-time/kafka';
import { describe, expect, it } from 'vitest';
import { hex, read, write } from './support.js';

const SCHEMA = `syntax = "proto3";
  message Stamp { int64 seconds = 1; int32 nanos = 2; }
  message Part { int32 part_no = 1; }
  message All {
    int32 i32 = 1; uint32 u32 = 2; sint64 i64 = 3; fixed64 u64 = 4; float f = 5; string text = 6; bytes raw = 7;
    Stamp at = 8; Part part = 9; repeated uint32 list = 10;
    map<string, int32> counts = 11; map<uint64, Part> parts = 12; map<bool, int32> flags = 13; map<int32, int32> ints = 14;
    oneof payment { string card_no = 15; }
    optional int32 maybe = 16;
  }`;
const All = protobuf.parse(SCHEMA).root.lookupType('All');
/** As a class written by pbjs, it does not tell the types of its fields. */
const generated = Object.fromEntries(
  ['decode', 'encode', 'verify', 'toObject'].map((name) => [name, All[name].bind(All)]),
);

describe.each([
  ['a Type', All],
  ['generated code', generated],
])('protobufCodec with %s', (_, type) => {
  const codec = protobufCodec(type);

  it.each([
    [{ i32: -(2 ** 31), u32: 2 ** 32 - 1, i64: -(2n ** 63n), u64: 2n ** 64n - 1n }],
    [{ i32: 0, i64: 0, text: '', list: [], counts: {}, maybe: 0, cardNo: '' }],
    [{ f: Number.NaN, text: '😀', raw: hex('00 ff') }],
    [
      { f: 0.1, i64: 2 ** 60 },
      { f: Math.fround(0.1), i64: 2n ** 60n },
    ],
    [
      { i64: protobuf.util.Long.fromNumber(-5), u64: { low: 1, high: 0 } },
      { i64: -5, u64: 1 },
    ],
    [{ raw: 'AP8=' }, { raw: hex('00 ff') }],
    [{ raw: [1, 2] }, { raw: hex('01 02') }],
    [{ raw: new Uint8Array(0), part: null }, { part: null }],
    [{ at: new Date(1_700_000_000_250) }, { at: { seconds: 1_700_000_000, nanos: 250e6 } }],
    [{ at: new Date(-1) }, { at: { seconds: -1, nanos: 999e6 } }],
    [
      { counts: new Map([['a_b', 1]]), flags: { 1: 2 } },
      { counts: { a_b: 1 }, flags: { true: 2 } },
    ],
    [{ parts: new Map([[2n ** 63n, { partNo: 1 }]]) }, { parts: { [`${2n ** 63n}`]: { partNo: 1 } } }],
    [
      All.decode(All.encode({ parts: { 12345678: { partNo: 1 }, [`${2n ** 63n}`]: {} } }).finish()),
      { parts: { 12345678: { partNo: 1 }, [`${2n ** 63n}`]: {} } },
    ],
    [{ i32: 1, not_a_field: new Set([1]) }, { i32: 1 }],
    [All.create({ i32: 1, part: { partNo: 2 } }), { i32: 1, part: { partNo: 2 } }],
  ])('writes %o', async (value, expected = value) => {
    expect(await read(codec, await write(codec, value))).toMatchObject(expected);
  });

  it.each([
    [{ i32: 2 ** 31 }, 'i32: 2147483648 does not fit'],
    [{ u32: -1 }, 'u32: -1 does not fit'],
    [{ i64: 2n ** 63n }, 'i64'],
    [{ i64: 1e30 }, 'i64'],
    [{ u64: -1n }, 'u64'],
    [{ u64: -1 }, 'u64'],
    [{ f: 1e39 }, 'f: '],
    [{ text: 'a\ud800' }, 'utf-8'],
    [{ raw: 'plain words' }, /raw|encoding/],
    [{ raw: [256] }, 'raw'],
    [{ raw: new Uint16Array([256]) }, 'raw'],
    [{ list: [1, -1] }, 'list.1'],
    [{ counts: { a: 2 ** 40 } }, 'counts.a'],
    [{ counts: new Set(['a']) }, 'counts'],
    [{ counts: new Date(0) }, 'counts'],
    [{ ints: { [2 ** 32]: 1 } }, 'ints: the key "4294967296" does not fit'],
    [{ parts: { '-1': {} } }, 'parts: the key'],
    [{ parts: { 5: { part_no: 1 } } }, 'parts.5.part_no: the type spells it partNo'],
    [{ card_no: '1' }, 'card_no: the type spells it cardNo'],
    [{ part: new Date(0) }, 'part: '],
    [{ part: [1] }, 'part: '],
    [{ part: 5n }, 'part: '],
    [{ at: new Date(Number.NaN) }, 'at.seconds'],
    [{ i64: new Date(0) }, 'i64'],
    [Object.create({ i32: 5 }), 'i32: 5 does not fit'],
  ])('refuses %o', async (value, message) => {
    await expect(write(codec, value)).rejects.toThrow(message);
  });
});

it('refuses camel case for a type that keeps the case of its file', async () => {
  const codec = protobufCodec(protobuf.parse(SCHEMA, { keepCase: true }).root.lookupType('Part'));
  expect(await write(codec, { part_no: 1 })).toEqual(hex('08 01'));
  await expect(write(codec, { partNo: 1 })).rejects.toThrow('partNo: the type spells it part_no');
});
