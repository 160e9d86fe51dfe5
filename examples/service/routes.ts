import { randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { PageCounts, PageView } from './page-counts.js';

export type Answer = readonly [status: number, body: unknown];

const MOST_BYTES = 100_000;
const PATIENCE_MS = 10_000;
/** No control characters and no half of a surrogate pair, some of which PostgreSQL cannot store. */
const NAME = /^[^\p{Cc}\p{Cs}]{1,200}$/u;

const isName = (value: unknown): boolean => typeof value === 'string' && NAME.test(value);

/** Gives undefined for a body that is too large. That is still read to its end, so that the client hears the answer. */
async function readBody(request: IncomingMessage): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of request) {
    length += chunk.length;
    if (length <= MOST_BYTES) chunks.push(chunk);
  }
  return length <= MOST_BYTES ? Buffer.concat(chunks) : undefined;
}

function parseViews(body: Buffer): PageView[] {
  return [JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(body))].flat().map((item) => {
    const { id = randomUUID(), page } = item ?? {};
    if (!isName(id) || !isName(page)) throw new Error('page, and id if given, must be text of 1 to 200 characters');
    return { id, page };
  });
}

async function takeEvents({ inbox }: PageCounts, request: IncomingMessage): Promise<Answer> {
  const body = await readBody(request);
  if (!body) return [413, { error: `the body has more than ${MOST_BYTES} bytes` }];
  let views: PageView[];
  try {
    views = parseViews(body);
  } catch (error) {
    return [400, { error: (error as Error).message }];
  }
  // AbortSignal.timeout cannot be cancelled, and under load its timers hold up the event loop.
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(new Error(`not safe after ${PATIENCE_MS} ms`)), PATIENCE_MS);
  try {
    await Promise.all(views.map((view) => inbox.push(view, { signal: patience.signal })));
    return [200, { accepted: views.length }];
  } catch (error) {
    return [503, { error: (error as Error).message }];
  } finally {
    clearTimeout(timer);
  }
}

export async function answer(counts: PageCounts, request: IncomingMessage): Promise<Answer> {
  const [path, ...query] = request.url!.split('?');
  switch (`${request.method} ${path}`) {
    case 'POST /events':
      return takeEvents(counts, request);
    case 'GET /top':
      return [200, counts.top.get('top') ?? []];
    case 'GET /count': {
      const page = new URLSearchParams(query.join('?')).get('page');
      if (page === null) return [400, { error: 'name a page, as in /count?page=home' }];
      return [200, { page, views: counts.byPage.get(page) ?? 0 }];
    }
    default:
      return [404, { error: 'there are POST /events, GET /top and GET /count?page=' }];
  }
}
