import protobuf from 'protobufjs';
import { schemaRegistry } from 'rxjs-event-time/kafka';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { startMockRegistry } from '../../../../examples/support/mock-registry.js';
import { contextOf, hex, read, write } from '../support.js';

const schema = `syntax = "proto3"; package zoo; import "other.proto";
  enum Kind { NONE = 0; }
  message Born { int32 n = 1; }
  message Fed { enum Food { HAY = 0; } map<string, int32> tags = 2; message Meal { int32 n = 1; } int32 n = 1; }
  message Moved { int32 n = 1; string to = 2; }`;
const typeIn = (text, name) => protobuf.parse(text).root.lookupType(name);
const proto = (text, name) => typeIn(`syntax = "proto3"; ${text}`, name);

let mock;
let warn;
const codec = (type, options?) => schemaRegistry(mock.url).protobuf(type, options);
const zoo = (name, options?) => codec(typeIn(schema, name), { schema, ...options });

beforeEach(async () => {
  mock = await startMockRegistry();
  warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
});

afterEach(async () => {
  vi.restoreAllMocks();
  await mock.close();
});

describe('protobuf in a registry', () => {
  it.each([
    ['Born', '00'],
    ['Moved', '02 04'],
    ['Fed.Meal', '04 02 00'],
  ])('frames %s with its place in the registered file', async (name, indexes) => {
    const expected = hex(`00 00000001 ${indexes} 08 07`);
    expect(await write(zoo(name), { n: 7 })).toEqual(expected);
    expect(await write(zoo(name, { schema: undefined }), { n: 7 })).toEqual(expected);
    expect(await read(zoo(name), expected)).toMatchObject({ n: 7 });
    expect(warn).not.toHaveBeenCalled();
  });

  it('goes by the name, wherever its own file has the message', async () => {
    const bytes = await write(zoo('Moved'), { n: 7 });
    expect(await read(codec(proto('message Moved { int32 n = 1; }', 'Moved')), bytes)).toEqual({ n: 7 });
    const Moved = typeIn(schema, 'Moved');
    const generated = {
      decode: (bytes) => Moved.decode(bytes),
      encode: (value) => Moved.encode(value),
      getTypeUrl: () => 'type.googleapis.com/zoo.Moved',
    };
    expect(await write(codec(generated), { n: 7 })).toEqual(bytes);
  });

  it('rejects a record of another message, of its own file or not', async () => {
    const bytes = await write(zoo('Moved'), { n: 7 });
    for (const other of [zoo('Born'), codec(proto('message Sold { string n = 1; }', 'Sold'))]) {
      await expect(read(other, bytes)).rejects.toMatchObject({
        reason: 'invalid',
        message: expect.stringContaining("the record's message is zoo.Moved, not "),
      });
    }
    await expect(read(zoo('Born'), hex('00 00000001 02 12'))).rejects.toMatchObject({ reason: 'corrupt' });
  });

  it('takes a message with the same fields for a renamed type, with a warning that messageIndexes cures', async () => {
    const bytes = await write(zoo('Moved'), { n: 7 });
    const Move = proto('message Move { int32 n = 1; string to = 2; }', 'Move');
    expect(await read(codec(Move, { messageIndexes: [2] }), bytes)).toMatchObject({ n: 7 });
    expect(warn).not.toHaveBeenCalled();
    const guessing = codec(Move);
    expect(await write(guessing, await read(guessing, bytes))).toEqual(bytes);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/taken to be zoo.Moved.*doubtful-message/)]]);
  });

  it.each([
    ['some of the fields', 'message Brief { string to = 2; }', { to: 'pen' }],
    ['other names for its fields', 'message Brief { int64 count = 1; bool extra = 9; }', { count: 7, extra: false }],
  ])('reads with a type of another name that has %s, and the cure in the warning works', async (_, text, expected) => {
    const bytes = await write(zoo('Moved'), { n: 7, to: 'pen' });
    expect(await read(codec(proto(text, 'Brief')), bytes)).toEqual(expected);
    expect(await read(codec(proto(text, 'Brief'), { messageIndexes: [2] }), bytes)).toEqual(expected);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/zoo.Moved.*messageIndexes: \[2\]/)]]);
  });

  it('writes a type of another name as the first message, with a warning, if it could be that', async () => {
    const Birth = proto('message Birth { int32 count = 1; }', 'Birth');
    expect(await write(codec(Birth, { schema }), { count: 7 })).toEqual(hex('00 00000001 00 08 07'));
    expect(warn.mock.calls).toEqual([[expect.stringContaining('taken to be zoo.Born')]]);
  });

  it('reads on, with a warning, when the registered file cannot be parsed', async () => {
    const Born = typeIn(schema, 'Born');
    const bytes = await write(codec(Born, { schema: 'message {', messageIndexes: [1] }), { n: 7 });
    expect(await read(codec(Born), bytes)).toEqual({ n: 7 });
    expect(warn).toHaveBeenCalledOnce();
  });

  it('fails the stream rather than write a frame that names another message', async () => {
    const stranger = codec(proto('message Sold { string item = 1; }', 'Sold'), { schema });
    await expect(stranger.prepareEncode(contextOf())).rejects.toThrow('has no message Sold');
    await expect(zoo('Moved', { messageIndexes: [0] }).prepareEncode(contextOf())).rejects.toThrow(
      'zoo.Moved is at [2]',
    );
  });

  it('goes by messageIndexes alone for a pair of functions', async () => {
    const pair = { decode: (bytes) => bytes, encode: (bytes) => bytes };
    const bytes = await write(codec(pair, { schema, messageIndexes: [2] }), hex('08 07'));
    expect(await write(codec(pair), hex('08 07'))).toEqual(hex('00 00000001 00 08 07'));
    expect(await read(codec(pair), bytes)).toEqual(hex('08 07'));
    await expect(read(codec(pair, { messageIndexes: [0] }), bytes)).rejects.toThrow('zoo.Moved, not that at [0]');
  });
});
