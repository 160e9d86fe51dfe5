import protobuf from 'protobufjs';
import { schemaRegistry } from 'rxjs-event-time/kafka';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { startMockRegistry } from '../../../../examples/support/mock-registry.js';
import { contextOf, hex, read, readRecords, record, write } from '../support.js';

const running = [];

/** A registry that has these answers, by the path and query of a request, besides what it is given. */
async function registryWith(answers = {}) {
  const mock = await startMockRegistry({ intercept: (request) => answers[decodeURIComponent(request.url)] });
  running.push(mock);
  return mock;
}

async function brokenRegistry(intercept) {
  running.push(await startMockRegistry({ intercept }));
  return running.at(-1);
}

const found = (schema, more?) => [200, { schema: JSON.stringify(schema), ...more }];
const using = (name, subject) => ({ references: [{ name, subject, version: 1 }] });
const ONE = hex('00 00000001 02');

afterEach(async () => {
  vi.restoreAllMocks();
  vi.useRealTimers();
  await Promise.all(running.splice(0).map((mock) => mock.close()));
});

describe('references', () => {
  const Box = found(record('Box', { item: 'Item' }), using('Item', 'item'));

  it('are found after they have been soft-deleted', async () => {
    const { url } = await registryWith({
      '/schemas/ids/1': Box,
      '/subjects/item/versions/1?deleted=true': found(record('Item', { n: 'int' })),
    });
    expect(await read(schemaRegistry(url).avro(), ONE)).toEqual({ item: { n: 1 } });
  });

  it('that are gone for good make a reject, and no failure', async () => {
    const codec = schemaRegistry((await registryWith({ '/schemas/ids/1': Box })).url).avro();
    await codec.prepareDecode(ONE, contextOf());
    expect(() => codec.decode(ONE, contextOf())).toThrow('one that it refers to is gone');
  });
});

describe('contexts', () => {
  it("give an id the meaning that it has for each topic's subject", async () => {
    const { url } = await registryWith({
      '/schemas/ids/1?subject=here-value': found(record('A', { a: 'int' })),
      '/schemas/ids/1?subject=linked-value': found(record('B', { b: 'int' })),
    });
    const codec = schemaRegistry(url).avro();
    const { signal } = new AbortController();
    const values = ['here', 'linked'].map((topic) => read(codec, ONE, contextOf(topic, 'value', signal)));
    expect(await Promise.all(values)).toEqual([{ a: 1 }, { b: 1 }]);
  });

  it('are handed down to references that name none', async () => {
    const { url } = await registryWith({
      '/schemas/ids/1?subject=:.eu:boxes': found(record('Box', { item: 'Item' }), using('Item', 'item')),
      '/subjects/:.eu:item/versions/1?deleted=true': found(
        record('Item', { size: 'Size' }),
        using('Size', ':.all:size'),
      ),
      '/subjects/:.all:size/versions/1?deleted=true': found(record('Size', { unit: 'Unit' }), using('Unit', 'unit')),
      '/subjects/:.all:unit/versions/1?deleted=true': found(record('Unit', { n: 'int' })),
    });
    const codec = schemaRegistry(url).avro({ subject: ':.eu:boxes' });
    expect(await read(codec, ONE)).toEqual({ item: { size: { unit: { n: 1 } } } });
  });

  it.each([
    [404, 40403],
    [403, 40301],
  ])('are left to the registry if it answers %i for the subject, unless one was named', async (status, error_code) => {
    const { url } = await registryWith({
      '/schemas/ids/1?subject=views-value': [status, { error_code }],
      '/schemas/ids/1?subject=:.eu:views': [status, { error_code }],
      '/schemas/ids/1': found('int'),
    });
    expect(await read(schemaRegistry(url).avro(), ONE)).toBe(1);
    await expect(read(schemaRegistry(url).avro({ subject: ':.eu:views' }), ONE)).rejects.toThrow(/not known|refused/);
  });
});

describe('several URLs', () => {
  it.each([
    ['a list', (urls) => urls],
    ['text with commas', (urls) => ({ url: urls.join(', ') })],
  ])('in %s are tried in turn, and the one that answers is kept to', async (_, options) => {
    const cut = await brokenRegistry((request) => void request.socket.destroy());
    const busy = await brokenRegistry(() => [503, '']);
    const good = await registryWith();
    const codec = schemaRegistry(options([cut.url, busy.url, good.url])).avro({ schema: 'int' });
    expect(await read(codec, await write(codec, 5))).toBe(5);
    expect([cut, busy, good].map(({ requests }) => requests.length)).toEqual([1, 1, 2]);
  });

  it('are each sent their own credentials', async () => {
    const seen = [];
    const first = await brokenRegistry(({ headers }) => seen.push(headers.authorization) && [503, '']);
    const second = await brokenRegistry(({ headers }) => void seen.push(headers.authorization));
    await write(schemaRegistry([first.url.replace('//', '//me:pw@'), second.url]).avro({ schema: 'int' }), 1);
    expect(seen).toEqual([`Basic ${btoa('me:pw')}`, undefined]);
  });

  it('fail the stream for a bad certificate only if all have one', async () => {
    const { url } = await registryWith();
    const expired = `${url}/expired`;
    const own = (address, init) =>
      address.startsWith(expired) ? Promise.reject({ code: 'CERT_HAS_EXPIRED' }) : fetch(address, init);
    const codec = (...urls) => schemaRegistry({ url: urls, fetch: own }).avro({ schema: 'int' });
    expect(await write(codec(expired, url), 1)).toEqual(ONE);
    await expect(write(codec(expired), 1)).rejects.toThrow('CERT_HAS_EXPIRED');
  });
});

describe('a token function', () => {
  const codecWith = async (token) =>
    schemaRegistry({ url: (await registryWith()).url, auth: { token } }).avro({ schema: 'int' });

  it('that throws is waited out, with a warning that does not quote it', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    let calls = 0;
    const codec = await codecWith(() => {
      if (++calls <= 4) throw new TypeError('no token for the secret w0rd');
      return 'token';
    });
    expect(await write(codec, 1)).toEqual(ONE);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('(auth.token threw TypeError)')]]);
  });

  it('that hangs is called again after 30 s', async () => {
    const token = vi
      .fn()
      .mockReturnValueOnce(new Promise(() => {}))
      .mockReturnValue('token');
    const codec = await codecWith(token);
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const written = write(codec, 1);
    vi.advanceTimersByTime(30_000);
    vi.useRealTimers();
    expect(await written).toEqual(ONE);
  });

  it('that hangs does not outlast the stream', async () => {
    const stop = new AbortController();
    const written = write(await codecWith(() => new Promise(() => {})), 1, contextOf('views', 'value', stop.signal));
    stop.abort();
    await expect(written).rejects.toMatchObject({ name: 'AbortError' });
  });

  it('that gives no token fails the stream', async () => {
    await expect(write(await codecWith(() => undefined), 1)).rejects.toThrow('auth.token must be');
  });
});

describe('a schema id in a header', () => {
  const GUID = '00112233-4455-6677-8899-aabbccddeeff';
  const guid = (rest = '') => hex(`01 ${GUID.replaceAll('-', '')} ${rest}`);

  it('is read for keys and values, as a GUID or a number, among records that have it in front', async () => {
    const { url } = await registryWith({ [`/schemas/guids/${GUID}`]: found('int'), '/schemas/ids/1': found('long') });
    const registry = schemaRegistry(url);
    const { messages, rejects } = await readRecords({ codec: registry.avro(), keyCodec: registry.avro() }, [
      { key: hex('00'), value: hex('04'), headers: [{ __key_schema_id: guid() }, { __value_schema_id: guid() }] },
      { key: ONE, value: hex('06'), headers: [{ __value_schema_id: hex('00 00000001') }] },
      { key: ONE, value: ONE, headers: [{ trace: hex('01') }, { __value_schema_id: null }] },
      { key: ONE, value: hex('02'), headers: [{ __value_schema_id: hex('01 02') }] },
    ]);
    expect(messages.map(({ key, value }) => [key, value])).toEqual([
      [0, 2],
      [1, 3],
      [1, 1],
    ]);
    expect(rejects).toMatchObject([
      { reason: 'corrupt', message: expect.stringContaining('header __value_schema_id') },
    ]);
  });

  it.each([
    ['names another schema', found('long')],
    ['names one that is not known', [404, { error_code: 40403 }]],
    ['is one that the registry is too old for', [404, { error_code: 404 }]],
  ])('gives way to a frame if it was copied, and %s', async (_, answer) => {
    const { url } = await registryWith({ [`/schemas/guids/${GUID}`]: answer, '/schemas/ids/1': found('long') });
    const context = { ...contextOf(), headers: { __value_schema_id: guid() } };
    expect(await read(schemaRegistry(url).avro(), ONE, context)).toBe(1);
  });

  it('gives way to the frame of JSON, and does not to bare Avro that starts like one', async () => {
    const { url } = await registryWith({
      [`/schemas/guids/${GUID}`]: [200, { schema: '{ "type": "fixed", "name": "Six", "size": 6 }' }],
      '/schemas/ids/1': found('long'),
      '/schemas/ids/2': [200, { schema: '{}', schemaType: 'JSON' }],
    });
    const context = { ...contextOf(), headers: { __value_schema_id: guid() } };
    expect(await read(schemaRegistry(url).json(), hex('00 00000002 37'), context)).toBe(7);
    expect([...(await read(schemaRegistry(url).avro(), ONE, context))]).toEqual([...ONE]);
  });

  it('is followed there by the indexes of a protobuf message', async () => {
    const schema = 'syntax = "proto3"; message A { int32 a = 1; } message B { int32 b = 1; }';
    const { url } = await registryWith({ [`/schemas/guids/${GUID}`]: [200, { schema, schemaType: 'PROTOBUF' }] });
    const codec = schemaRegistry(url).protobuf(protobuf.parse(schema).root.lookupType('B'));
    const readWith = (header) => read(codec, hex('08 07'), { ...contextOf(), headers: { __value_schema_id: header } });
    expect(await readWith(guid('02 02'))).toEqual({ b: 7 });
    await expect(readWith(guid('00'))).rejects.toThrow('is A, not B');
  });
});

it('reads through a gateway that refuses a query', async () => {
  const answers = {
    '/schemas/ids/1': { schema: '["null", "Id"]', references: [{ name: 'Id', subject: 'id', version: 1 }] },
    '/subjects/id/versions/1': { schema: '{ "type": "enum", "name": "Id", "symbols": ["A"] }' },
  };
  const fetch = async (url) => {
    const { pathname, search } = new URL(url);
    return search ? new Response('Bad request', { status: 400 }) : Response.json(answers[pathname]);
  };
  expect(await read(schemaRegistry({ url: 'http://localhost', fetch }).avro(), hex('00 00000001 02 00'))).toBe('A');
});

it('ignores what a schema notes on a type that has no name', async () => {
  const schema = '{ "type": "long", "name": 5, "aliases": "id", "symbols": "none" }';
  const { url } = await registryWith({ '/schemas/ids/1': [200, { schema }] });
  expect(await read(schemaRegistry(url).avro(), ONE)).toBe(1);
});
