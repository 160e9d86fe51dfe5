import protobuf from 'protobufjs';
import { schemaRegistry } from 'rxjs-event-time/kafka';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startMockRegistry } from '../../../../examples/support/mock-registry.js';
import { contextOf, hex, read, record, write } from '../support.js';

const View = record('View', { page: 'string' });
const NextView = record('View', { page: 'string', seconds: { field: { type: 'long', default: 0 } } });

describe('values framed for a schema registry', () => {
  let mock;
  const registry = () => schemaRegistry(mock.url);

  beforeAll(async () => {
    mock = await startMockRegistry();
  });

  afterAll(() => mock.close());

  it('frames Avro with the id that it registers, and reads it by that id', async () => {
    const bytes = await write(registry().avro({ schema: View }), { page: '/' }, contextOf('framed'));
    const { id } = await (await fetch(`${mock.url}/subjects/framed-value/versions/latest`)).json();
    expect(bytes).toEqual(hex(`00 ${id.toString(16).padStart(8, '0')} 02 2f`));
    expect(await read(registry().avro(), bytes)).toStrictEqual({ page: '/' });
  });

  it('reads every version in the shape of its own schema', async () => {
    const old = await write(registry().avro({ schema: View }), { page: 'a' }, contextOf('evolved'));
    const next = await write(registry().avro({ schema: NextView }), { page: 'b', seconds: 5 }, contextOf('evolved'));
    const [backward, forward] = [registry().avro({ schema: NextView }), registry().avro({ schema: View })];
    expect([await read(backward, old), await read(backward, next)]).toEqual([
      { page: 'a', seconds: 0 },
      { page: 'b', seconds: 5 },
    ]);
    expect([await read(forward, old), await read(forward, next)]).toEqual([{ page: 'a' }, { page: 'b' }]);
  });

  it('writes with the latest version, or with one already registered', async () => {
    const context = contextOf('existing', 'key');
    const first = await write(registry().avro({ schema: View }), { page: 'a' }, context);
    const second = await write(registry().avro({ schema: NextView }), { page: 'a' }, context);
    expect(await write(registry().avro(), { page: 'a' }, context)).toEqual(second);
    expect(
      await write(registry().avro({ schema: View, register: false, subject: 'existing-key' }), { page: 'a' }),
    ).toEqual(first);
    await expect(write(registry().avro({ schema: 'int', register: false }), 1, context)).rejects.toThrow('HTTP 404');
    await expect(write(registry().avro(), 1, contextOf('absent'))).rejects.toThrow(/absent-value.*HTTP 404/);
  });

  it('calls a record with an unknown schema id corrupt', async () => {
    await expect(read(registry().avro(), hex('00 00ffffff 00'))).rejects.toMatchObject({
      reason: 'corrupt',
      message: 'the value has schema id 16777215, which is not known',
    });
  });

  it('frames JSON', async () => {
    const bytes = await write(registry().json({ schema: { type: 'object' } }), { id: 2n ** 60n }, contextOf('json'));
    expect(String(bytes.subarray(5))).toBe('{"id":1152921504606846976}');
    expect(await read(registry().json(), bytes)).toEqual({ id: 2n ** 60n });
  });

  it.each([
    ['First', undefined, '00'],
    ['Second.Inner', [1, 0], '04 02 00'],
  ])('frames the protobuf message %s with its indexes', async (name, messageIndexes, prefix) => {
    const schema =
      'syntax = "proto3"; message First { int32 n = 1; } message Second { message Inner { int32 n = 1; } }';
    const type = protobuf.parse(schema).root.lookupType(name);
    const bytes = await write(registry().protobuf(type, { schema, messageIndexes }), { n: 7 }, contextOf('protobuf'));
    expect(bytes.subarray(5)).toEqual(hex(`${prefix} 08 07`));
    expect(await read(registry().protobuf(type), bytes)).toEqual({ n: 7 });
  });
});
