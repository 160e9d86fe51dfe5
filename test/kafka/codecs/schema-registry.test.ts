import { inspect } from 'node:util';
import { schemaRegistry } from 'rxjs-event-time/kafka';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { startMockRegistry } from '../../../examples/support/mock-registry.js';
import { contextOf, hex, read, record, write } from './support.js';

let mock;
let intercept;
const avro = (options?, connection?) => schemaRegistry({ url: mock.url, ...connection }).avro(options);
const failure = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );

beforeEach(async () => {
  intercept = undefined;
  mock = await startMockRegistry({ intercept: (request) => intercept?.(request) });
});

afterEach(async () => {
  vi.restoreAllMocks();
  await mock.close();
});

describe('schemaRegistry', () => {
  it('asks once for each id and subject, and then needs no wait', async () => {
    const codec = avro({ schema: 'int' });
    const context = contextOf();
    const [bytes] = await Promise.all([write(codec, 1, context), write(codec, 2, context)]);
    await Promise.all([read(codec, bytes, context), read(codec, bytes, context)]);
    expect([codec.prepareEncode(context), codec.prepareDecode(bytes, context)]).toEqual([undefined, undefined]);
    await write(codec, 1, contextOf('views', 'key'));
    expect(mock.requests).toEqual([
      'POST /subjects/views-value/versions',
      'GET /schemas/ids/1?subject=views-value',
      'POST /subjects/views-key/versions',
    ]);
  });

  it('follows references to any depth, each once', async () => {
    const ref = (name) => ({ name: `shop.${name}`, subject: name, version: 1 });
    const register = (name, fields, references) =>
      avro({ schema: record(`shop.${name}`, fields), references, subject: name }).prepareEncode(contextOf());
    await register('Money', { cents: 'long' }, []);
    await register('Item', { price: 'Money' }, [ref('Money')]);
    const own = {
      schema: record('Order', { item: 'shop.Item', total: 'shop.Money' }),
      references: [ref('Item'), ref('Money')],
    };
    const order = { item: { price: { cents: 5 } }, total: { cents: 2n ** 60n } };
    const bytes = await write(avro(own), order);
    expect(await read(avro(), bytes)).toStrictEqual(order);
    expect(await read(avro(own), bytes)).toStrictEqual(order);
  });

  it('keeps a subject as one segment of the path', async () => {
    await write(avro({ schema: 'int', subject: '../a b/c?d#e' }), 1);
    expect(mock.requests).toEqual(['POST /subjects/..%2Fa%20b%2Fc%3Fd%23e/versions']);
    await expect(write(avro({ schema: 'int', subject: '..' }), 1)).rejects.toThrow('subject must be a name');
  });

  it.each([
    [{ schema: { type: 'recrod' } }, 'schema must be an Avro schema: unknown type: "recrod"'],
    [{ shcema: 'int' }, 'shcema is not an option'],
    [{ schema: 'int', references: [{ name: 'a' }] }, 'references must be a list of { name, subject, version }'],
    [{ logicalTypes: 1 }, 'logicalTypes must be true or false'],
    [{ register: 'no' }, 'register must be true or false'],
  ])('refuses the options %j at once', (options, message) => {
    expect(() => avro(options)).toThrow(message);
  });
});

describe('a record that cannot be read', () => {
  it.each(['', '00 00', '7b 7d 20 20 20', '00 ffffffff'])('has no frame: %j', async (bytes) => {
    await expect(read(avro(), hex(bytes))).rejects.toThrow('does not start with byte 0 and a schema id');
    expect(mock.requests).toEqual([]);
  });

  it('is a reject, and no failure, when its schema is of another kind or does not fit', async () => {
    const json = await write(schemaRegistry(mock.url).json({ schema: {} }), 1);
    const text = await write(avro({ schema: 'string' }), 'a');
    const codec = avro({ schema: 'int' });
    for (const bytes of [json, text]) await codec.prepareDecode(bytes, contextOf());
    expect(() => codec.decode(json, contextOf())).toThrow('schema 1 cannot be read: it is JSON, not AVRO');
    expect(() => codec.decode(text, contextOf())).toThrow('schema 2 cannot be read: cannot read "string" as "int"');
  });

  it('has its unknown id asked about again later, but not for each record', async () => {
    const codec = avro();
    for (const _ of [1, 2]) await expect(read(codec, hex('00 00000001 02'))).rejects.toThrow('not known');
    expect(mock.requests).toEqual(['GET /schemas/ids/1?subject=views-value', 'GET /schemas/ids/1']);
    await write(avro({ schema: 'int' }), 1);
    vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 6000);
    expect(await read(codec, hex('00 00000001 02'))).toBe(1);
  });
});

describe('a registry in trouble', () => {
  it('is waited out, with one warning', async () => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const bytes = await write(avro({ schema: 'int' }), 5);
    const faults = ['reset', 408, 429, 503, 500];
    intercept = (request) => {
      const fault = faults.shift();
      if (fault === 'reset') request.socket.destroy();
      else if (fault) return [fault, 'down'];
    };
    expect(await read(avro(), bytes)).toBe(5);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('is unavailable (HTTP 503)')]]);
  });

  it.each([
    ['between attempts', () => [503, '']],
    ['for an answer', () => new Promise(() => {})],
  ])('is no longer waited for %s once the stream stops, and other streams go on', async (_, fault) => {
    const bytes = await write(avro({ schema: 'int' }), 5);
    const codec = avro();
    const stop = new AbortController();
    intercept = fault;
    const stopped = failure(read(codec, bytes, contextOf('views', 'value', stop.signal)));
    await vi.waitFor(() => expect(mock.requests.length).toBeGreaterThan(1), { interval: 2, timeout: 5000 });
    intercept = undefined;
    const other = read(codec, bytes);
    stop.abort();
    expect((await stopped).name).toBe('AbortError');
    expect(await other).toBe(5);
  });

  it.each([
    [[404, { error_code: 404, message: 'Not Found' }], 'HTTP 404: Not Found'],
    [[200, '<html>'], 'check url'],
    [[200, {}], 'has no schema; check url'],
    [[302, '', { location: '/elsewhere' }], 'HTTP 302'],
  ])('fails the stream on %j, since the record is not at fault', async (answer, message) => {
    intercept = () => answer;
    await expect(avro().prepareDecode(hex('00 00000001'), contextOf())).rejects.toThrow(message);
    expect(mock.requests).toHaveLength(1);
  });

  it('fails the stream when a schema is refused as incompatible', async () => {
    intercept = () => [409, { error_code: 409, message: 'incompatible with an earlier schema' }];
    await expect(write(avro({ schema: 'int' }), 1)).rejects.toThrow(/views-value.*409: incompatible with an earlier/);
  });
});

describe('authentication', () => {
  const SECRET = 'p@ss/w0rd';
  const basic = `Basic ${btoa(`me:${SECRET}`)}`;
  const ways = [
    ['basic', () => ({ auth: { username: 'me', password: SECRET } }), basic],
    ['in the URL', () => ({ url: mock.url.replace('//', `//me:${encodeURIComponent(SECRET)}@`) }), basic],
    ['bearer', () => ({ auth: { token: SECRET } }), `Bearer ${SECRET}`],
    ['bearer from a function', () => ({ auth: { token: async () => `${SECRET}\n` } }), `Bearer ${SECRET}`],
  ];

  it.each(ways)('%s is sent', async (_, connection, header) => {
    intercept = (request) => (request.headers.authorization === header ? undefined : [401, {}]);
    expect(await write(avro({ schema: 'int' }, connection()), 1)).toEqual(hex('00 00000001 02'));
    await expect(write(avro({ schema: 'int' }), 1)).rejects.toThrow('HTTP 401: access is refused; check auth');
  });

  it.each(ways)('%s reaches no error, even if the server echoes it', async (_, connection) => {
    intercept = (request) => [422, { message: `bad ${request.headers.authorization} ${SECRET}` }];
    const codec = avro({ schema: 'int' }, connection());
    const shown = inspect([await failure(write(codec, 1)), codec], { depth: null, showHidden: true });
    expect(shown).toContain('HTTP 422: bad B');
    expect(shown).not.toMatch(new RegExp(`w0rd|${basic.slice(6)}`));
  });

  it.each([
    [{ url: 'me:w0rd@localhost' }, 'url'],
    [{ url: 'http://localhost/?key=w0rd' }, 'url'],
    [{ url: [] }, 'url'],
    [{ url: ['http://localhost', 'me:w0rd@localhost'] }, 'url'],
    [{ auth: 'me:w0rd' }, 'auth'],
    [{ auth: { token: 'w0rd\r\nx: y' } }, 'auth.token'],
    [{ auth: { username: 'me:w0rd', password: '' } }, 'auth.username'],
  ])('refuses %j without showing it', (connection, option) => {
    expect(() => avro({}, connection)).toThrow(new RegExp(`^schemaRegistry: ${option} must be (?!.*w0rd)`));
  });

  it("goes through a user's own fetch", async () => {
    const own = vi.fn(fetch);
    await write(avro({ schema: 'int' }, { fetch: own }), 1);
    expect(own).toHaveBeenCalledOnce();
  });
});
