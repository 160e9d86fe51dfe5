import { setTimeout as sleep } from 'node:timers/promises';
import { warn } from '../../../engine/warning.js';
import type { Connection, Credentials } from './options.js';

const CONTENT_TYPE = 'application/vnd.schemaregistry.v1+json';
const TIMEOUT_MS = 30_000;
const FIRST_WAIT_MS = 50;
const LONGEST_WAIT_MS = 5000;
/** A blip is not worth a warning. */
const WARN_AT_ATTEMPT = 4;
/** Failures to connect that no wait will cure. */
const LASTING = /CERT|SSL|UNABLE_TO_VERIFY|bad port/;

/** The registry's answer that a request is wrong. */
export class RegistryError extends Error {
  constructor(
    message: string,
    /** The registry's own `error_code`, where it gave one. */
    readonly errorCode?: number,
  ) {
    super(message);
  }
}

type Attempt = { readonly answer: object } | { readonly outage: string };

/** A server's or a library's words, made safe for a message. */
function quote(text: unknown, { secrets }: Credentials): string {
  let safe = String(text);
  for (const secret of secrets) if (secret !== '') safe = safe.replaceAll(secret, '***');
  return safe.replace(/\p{Cc}+/gu, ' ').slice(0, 500);
}

function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value = JSON.parse(text);
    return typeof value === 'object' && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}

async function attempt(
  connection: Connection,
  path: string,
  body: object | undefined,
  stop: AbortSignal,
): Promise<Attempt> {
  const credentials = await connection.credentials();
  stop.throwIfAborted();
  const method = body ? 'POST' : 'GET';
  const url = connection.base + path;
  const controller = new AbortController();
  const abort = (): void => controller.abort(new Error(`no answer in ${TIMEOUT_MS / 1000} s`));
  const timer = setTimeout(abort, TIMEOUT_MS);
  stop.addEventListener('abort', abort);
  let status: number;
  let answer: Record<string, unknown> | undefined;
  try {
    const response = await connection.fetch(url, {
      method,
      headers: {
        accept: `${CONTENT_TYPE}, application/json`,
        ...(body && { 'content-type': CONTENT_TYPE }),
        ...(credentials.header && { authorization: credentials.header }),
      },
      body: body && JSON.stringify(body),
      // Credentials go to the given address and nowhere else.
      redirect: 'manual',
      signal: controller.signal,
    });
    status = response.status;
    answer = parseObject(await response.text());
  } catch (error) {
    stop.throwIfAborted();
    const { code, message } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    const cause = quote(code ?? message, credentials);
    if (LASTING.test(cause)) throw new RegistryError(`schemaRegistry: ${method} ${url} failed: ${cause}`);
    return { outage: cause };
  } finally {
    clearTimeout(timer);
    stop.removeEventListener('abort', abort);
  }
  if (status === 408 || status === 429 || status >= 500) return { outage: `HTTP ${status}` };
  if (status < 300 && answer) return { answer };
  let detail =
    answer?.message === undefined ? "not a schema registry's answer; check url" : quote(answer.message, credentials);
  if (status === 401 || status === 403) detail = 'access is refused; check auth';
  const errorCode = typeof answer?.error_code === 'number' ? answer.error_code : undefined;
  throw new RegistryError(`schemaRegistry: ${method} ${url} gave HTTP ${status}: ${detail}`, errorCode);
}

/** A GET, or with `body` a POST. An outage is waited out for as long as it lasts, or until `signal` is aborted. */
export async function request(
  connection: Connection,
  path: string,
  signal: AbortSignal,
  body?: object,
): Promise<object> {
  for (let count = 1; ; count++) {
    const outcome = await attempt(connection, path, body, signal);
    if ('answer' in outcome) return outcome.answer;
    if (count === WARN_AT_ATTEMPT) {
      warn(
        'registry-outage',
        `schemaRegistry: ${connection.base} is unavailable (${outcome.outage}); records wait until it is back`,
      );
    }
    const wait = Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 2 ** (count - 1));
    // Jitter keeps many processes from coming back at the same moment.
    await sleep(wait * (0.5 + Math.random() / 2), undefined, { signal });
  }
}
