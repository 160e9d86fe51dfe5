// A stand-in for a schema registry, on loopback and in memory, for the examples and tests. It checks no compatibility.
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';

export type Answer = readonly [status: number, body: unknown, headers?: Record<string, string>];

export interface MockRegistry {
  readonly url: string;
  /** Each request so far, as `GET /path`. */
  readonly requests: readonly string[];
  close(): Promise<void>;
}

export interface MockOptions {
  /** Any free one by default. */
  readonly port?: number;
  /** Sees each request first, and may answer in the registry's place. */
  readonly intercept?: (request: IncomingMessage) => Answer | undefined | Promise<Answer | undefined>;
}

const notFound = (code: number, message: string): Answer => [404, { error_code: code, message }];

class Schemas {
  /** A schema's id is its position here, from 1. */
  private readonly texts: string[] = [];
  private readonly subjects = new Map<string, number[]>();

  byId(id: number): Answer {
    const text = this.texts[id - 1];
    return text === undefined ? notFound(40403, `Schema ${id} not found`) : [200, JSON.parse(text)];
  }

  register(subject: string, schema: unknown): Answer {
    const text = JSON.stringify(schema);
    const id = this.texts.indexOf(text) + 1 || this.texts.push(text);
    const ids = this.subjects.get(subject) ?? [];
    if (!ids.includes(id)) this.subjects.set(subject, [...ids, id]);
    return [200, { id }];
  }

  find(subject: string, schema: unknown): Answer {
    const index = this.subjects.get(subject)?.indexOf(this.texts.indexOf(JSON.stringify(schema)) + 1);
    return index === -1 ? notFound(40403, 'Schema not found') : this.version(subject, String((index ?? 0) + 1));
  }

  version(subject: string, name: string): Answer {
    const ids = this.subjects.get(subject);
    if (!ids) return notFound(40401, `Subject '${subject}' not found`);
    const version = name === 'latest' ? ids.length : Number(name);
    const id = ids[version - 1];
    if (id === undefined) return notFound(40402, `Version ${name} not found`);
    return [200, { ...JSON.parse(this.texts[id - 1]!), subject, version, id }];
  }
}

async function route(schemas: Schemas, request: IncomingMessage): Promise<Answer> {
  const [, first, second = '', third, fourth] = request.url!.split('?')[0]!.split('/').map(decodeURIComponent);
  if (first === 'schemas' && second === 'ids') return schemas.byId(Number(third));
  if (first === 'subjects' && request.method === 'POST') {
    const schema = await json(request);
    return third === 'versions' ? schemas.register(second, schema) : schemas.find(second, schema);
  }
  if (first === 'subjects' && fourth !== undefined) return schemas.version(second, fourth);
  return notFound(404, 'Not Found');
}

export async function startMockRegistry({ port = 0, intercept }: MockOptions = {}): Promise<MockRegistry> {
  const schemas = new Schemas();
  const requests: string[] = [];
  const server = createServer(async (request, response) => {
    requests.push(`${request.method} ${request.url}`);
    const [status, body, headers] =
      (await intercept?.(request)) ??
      (await route(schemas, request).catch((error): Answer => [400, { error_code: 400, message: error.message }]));
    response.writeHead(status, { 'content-type': 'application/vnd.schemaregistry.v1+json', ...headers });
    response.end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    async close() {
      server.close();
      server.closeAllConnections();
      await once(server, 'close');
    },
  };
}
