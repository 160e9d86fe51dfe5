import { setTimeout as sleep } from 'node:timers/promises';
import { warnOf } from '../warnings.js';
import { bearer, type Connection, type Credentials, type Server } from './options.js';

const CONTENT_TYPE = 'application/vnd.schemaregistry.v1+json';
const TIMEOUT_MS = 30_000;
const FIRST_WAIT_MS = 50;
const LONGEST_WAIT_MS = 5000;
/** A blip is not worth a warning. */
const WARN_AT_ROUND = 4;
/** Failures to connect that no wait will cure. */
const LASTING = /CERT|SSL|UNABLE_TO_VERIFY|bad port/;

/** The registry's answer that a request is wrong. */
export class RegistryError extends Error {
  constructor(
    message: string,
    readonly status?: number,
    /** The registry's own `error_code`, where it gave one. */
    readonly errorCode?: number,
  ) {
    super(message);
  }
}

type Attempt = { readonly answer: object } | { readonly outage: string; readonly lasting?: boolean };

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

/** Settles as `work` does, or fails once `signal` is aborted. */
function until<T>(signal: AbortSignal, work: () => T | Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason));
    Promise.resolve().then(work).then(resolve, reject);
  });
}

/** `signal` is aborted when the attempt is to be given up. */
async function attempt(
  connection: Connection,
  server: Server,
  path: string,
  body: object | undefined,
  signal: AbortSignal,
): Promise<Attempt> {
  let { credentials } = server;
  if (typeof credentials === 'function') {
    let token: string;
    try {
      token = await until(signal, credentials);
    } catch (error) {
      // Its message may hold a secret that is not known here.
      const { code, name = 'an error' } = Object(error);
      return { outage: `auth.token ${signal.aborted ? `gave ${signal.reason.message}` : `threw ${code ?? name}`}` };
    }
    credentials = bearer(token);
  }
  const method = body ? 'POST' : 'GET';
  const url = server.base + path;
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
      signal,
    });
    status = response.status;
    answer = parseObject(await response.text());
  } catch (error) {
    const { code, message } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    const cause = quote(code ?? message, credentials);
    return { outage: cause, lasting: LASTING.test(cause) };
  }
  if (status === 408 || status === 429 || status >= 500) return { outage: `HTTP ${status}` };
  if (status < 300 && answer) return { answer };
  let detail =
    answer?.message === undefined ? "not a schema registry's answer; check url" : quote(answer.message, credentials);
  if (status === 401 || status === 403) detail = 'access is refused; check auth';
  const errorCode = typeof answer?.error_code === 'number' ? answer.error_code : undefined;
  throw new RegistryError(`schemaRegistry: ${method} ${url} gave HTTP ${status}: ${detail}`, status, errorCode);
}

async function withTimeout<T>(stop: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  stop.throwIfAborted();
  const controller = new AbortController();
  const abort = (): void => controller.abort(new Error(`no answer in ${TIMEOUT_MS / 1000} s`));
  const timer = setTimeout(abort, TIMEOUT_MS);
  stop.addEventListener('abort', abort);
  try {
    return await work(controller.signal);
  } finally {
    clearTimeout(timer);
    stop.removeEventListener('abort', abort);
  }
}

/**
 * A GET, or with `body` a POST, to each server in turn until one answers. An outage of all is waited out for as long as
 * it lasts, or until `stop` is aborted.
 */
export async function request(connection: Connection, path: string, stop: AbortSignal, body?: object): Promise<object> {
  for (let round = 1; ; round++) {
    const { servers } = connection;
    const outages: string[] = [];
    let lasting = true;
    for (const server of servers) {
      const outcome = await withTimeout(stop, (signal) => attempt(connection, server, path, body, signal));
      if ('answer' in outcome) {
        connection.servers = [server, ...servers.filter((other) => other !== server)];
        return outcome.answer;
      }
      stop.throwIfAborted();
      outages.push(`${server.base} is unavailable (${outcome.outage})`);
      lasting &&= outcome.lasting === true;
    }
    const message = `schemaRegistry: ${outages.join(', and ')}`;
    if (lasting) throw new Error(message);
    if (round === WARN_AT_ROUND) warnOf(stop)('registry-outage', `${message}; records wait until it is back`);
    const wait = Math.min(LONGEST_WAIT_MS, FIRST_WAIT_MS * 2 ** (round - 1));
    // Jitter keeps many processes from coming back at the same moment.
    await sleep(wait * (0.5 + Math.random() / 2), undefined, { signal: stop });
  }
}
