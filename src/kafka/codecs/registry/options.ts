import { checkFunction, checkKnown } from '../../../engine/options.js';

export interface SchemaRegistryOptions {
  /** Such as `https://registry.example.com`. A user name and password in it are used as `auth`. */
  readonly url: string;
  /** Basic or bearer authentication. A token function is called for each request, so that it can renew the token. */
  readonly auth?:
    | { readonly username: string; readonly password: string }
    | { readonly token: string | (() => string | Promise<string>) };
  /** Replaces the global `fetch`: for a client certificate, a proxy or more headers. */
  readonly fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

export interface Credentials {
  readonly header?: string;
  /** What must be kept out of messages, should a server echo it. */
  readonly secrets: readonly string[];
}

export interface Connection {
  /** The URL without credentials or a final slash. */
  readonly base: string;
  readonly fetch: NonNullable<SchemaRegistryOptions['fetch']>;
  credentials(): Credentials | Promise<Credentials>;
}

/** Unlike other errors about options, this leaves out the value, which may hold a secret. */
const refusal = (option: string, rule: string): TypeError => new TypeError(`schemaRegistry: ${option} must be ${rule}`);

function basic(username: unknown, password: unknown): Credentials {
  if (typeof username !== 'string' || username.includes(':')) throw refusal('auth.username', 'text without a colon');
  if (typeof password !== 'string') throw refusal('auth.password', 'text');
  const encoded = Buffer.from(`${username}:${password}`).toString('base64');
  return { header: `Basic ${encoded}`, secrets: [encoded, password] };
}

function bearer(text: unknown): Credentials {
  const token = typeof text === 'string' ? text.trim() : '';
  if (!/^[!-~]+$/.test(token))
    throw refusal('auth.token', 'printable ASCII without spaces, or a function that gives it');
  return { header: `Bearer ${token}`, secrets: [token] };
}

function credentialsOf(auth: SchemaRegistryOptions['auth'], url: URL): Connection['credentials'] {
  let fixed: Credentials = { secrets: [] };
  if (auth === undefined) {
    if (url.username || url.password) fixed = basic(decodeURIComponent(url.username), decodeURIComponent(url.password));
  } else if (typeof auth !== 'object' || auth === null) throw refusal('auth', '{ username, password } or { token }');
  else if ('token' in auth) {
    checkKnown('schemaRegistry', auth, ['token'], 'auth.');
    const { token } = auth;
    if (typeof token === 'function') return async () => bearer(await token());
    fixed = bearer(token);
  } else {
    checkKnown('schemaRegistry', auth, ['username', 'password'], 'auth.');
    fixed = basic(auth.username, auth.password);
  }
  return () => fixed;
}

export function connectionOf(given: string | SchemaRegistryOptions): Connection {
  const options = typeof given === 'string' ? { url: given } : given;
  checkKnown('schemaRegistry', options, ['url', 'auth', 'fetch']);
  const url = URL.canParse(options.url) ? new URL(options.url) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.search || url.hash) {
    throw refusal('url', 'an http: or https: URL without a query');
  }
  return {
    base: url.origin + url.pathname.replace(/\/+$/, ''),
    fetch: checkFunction('schemaRegistry', 'fetch', options.fetch ?? ((...args) => fetch(...args))),
    credentials: credentialsOf(options.auth, url),
  };
}
