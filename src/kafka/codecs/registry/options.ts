import { checkFunction, checkKnown } from '../../../engine/options.js';

type Urls = string | readonly string[];

export interface SchemaRegistryOptions<Url = string> {
  /**
   * Such as `https://registry.example.com`, or several servers of one registry. A user name and password in a URL are
   * used as `auth`.
   */
  readonly url: Url;
  /**
   * Basic or bearer authentication. A token function is called for each request, so that it can renew the token. While
   * it throws, records wait.
   */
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

export interface Server {
  /** The URL without credentials or a final slash. */
  readonly base: string;
  /** Or the user's function for a token. */
  readonly credentials: Credentials | (() => string | Promise<string>);
}

export interface Connection {
  /** The one that answered last comes first. */
  servers: readonly Server[];
  readonly fetch: NonNullable<SchemaRegistryOptions['fetch']>;
}

/** Unlike other errors about options, this leaves out the value, which may hold a secret. */
const refusal = (option: string, rule: string): TypeError => new TypeError(`schemaRegistry: ${option} must be ${rule}`);

function basic(username: unknown, password: unknown): Credentials {
  if (typeof username !== 'string' || username.includes(':')) throw refusal('auth.username', 'text without a colon');
  if (typeof password !== 'string') throw refusal('auth.password', 'text');
  const encoded = Buffer.from(`${username}:${password}`).toString('base64');
  return { header: `Basic ${encoded}`, secrets: [encoded, password] };
}

export function bearer(text: unknown): Credentials {
  const token = typeof text === 'string' ? text.trim() : '';
  if (!/^[!-~]+$/.test(token))
    throw refusal('auth.token', 'printable ASCII without spaces, or a function that gives it');
  return { header: `Bearer ${token}`, secrets: [token] };
}

function credentialsOf(auth: SchemaRegistryOptions['auth'], { username, password }: URL): Server['credentials'] {
  if (auth === undefined) {
    return username || password ? basic(decodeURIComponent(username), decodeURIComponent(password)) : { secrets: [] };
  }
  if (typeof auth !== 'object' || auth === null) throw refusal('auth', '{ username, password } or { token }');
  if ('token' in auth) {
    checkKnown('schemaRegistry', auth, ['token'], 'auth.');
    return typeof auth.token === 'function' ? auth.token : bearer(auth.token);
  }
  checkKnown('schemaRegistry', auth, ['username', 'password'], 'auth.');
  return basic(auth.username, auth.password);
}

function serverOf(address: string, auth: SchemaRegistryOptions['auth']): Server {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.search || url.hash) {
    throw refusal('url', 'an http: or https: URL without a query');
  }
  return { base: url.origin + url.pathname.replace(/\/+$/, ''), credentials: credentialsOf(auth, url) };
}

export function connectionOf(given: Urls | SchemaRegistryOptions<Urls>): Connection {
  const options = (
    typeof given === 'string' || Array.isArray(given) ? { url: given } : given
  ) as SchemaRegistryOptions<Urls>;
  checkKnown('schemaRegistry', options, ['url', 'auth', 'fetch']);
  // Confluent's clients take several with commas between them.
  const addresses = [options.url].flat().flatMap((url) => String(url).split(/,\s*(?=https?:\/\/)/i));
  if (addresses.length === 0) throw refusal('url', 'one URL or more');
  return {
    servers: addresses.map((address) => serverOf(address, options.auth)),
    fetch: checkFunction('schemaRegistry', 'fetch', options.fetch ?? ((...args) => fetch(...args))),
  };
}
