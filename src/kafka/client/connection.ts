import { type Duration, durationMs } from '../../engine/duration.js';
import { optionError } from '../../engine/options.js';
import { currentWarn, type Warn } from '../../engine/warning.js';

/** A value of one of the client's settings. A few, such as `oauthbearer_token_refresh_cb`, are functions. */
export type KafkaSetting = string | number | boolean | ((...args: never[]) => unknown);

/** How to reach a Kafka cluster. */
export interface KafkaOptions {
  /** `host:port`, or several. Inside `partitionedPipeline` it can be left out, with `config` and `connectTimeout`. */
  readonly brokers?: string | readonly string[];
  /** Settings for the client, by librdkafka's names: `security.protocol`, `sasl.username`, `ssl.ca.location`, … */
  readonly config?: Readonly<Record<string, KafkaSetting | undefined>>;
  /** How long to wait for a first answer before failing. `'10s'` by default. A later outage is waited out. */
  readonly connectTimeout?: Duration;
}

/** `KafkaOptions`, checked. It holds secrets, so it must reach no message, statistic or checkpoint. */
export interface Connection {
  /** The operator to name in errors. */
  readonly name: string;
  readonly brokers: string;
  readonly config: Readonly<Record<string, KafkaSetting>>;
  readonly timeoutMs: number;
  /** Tells the run that it belongs to of trouble with the cluster. */
  readonly warn: Warn;
}

export const KAFKA_OPTIONS = ['brokers', 'config', 'connectTimeout'] as const;

/** The settings that the guarantees rest on, each with what to do instead. */
const RESERVED = new Map([
  ['bootstrap.servers', 'use the option brokers'],
  ['metadata.broker.list', 'use the option brokers'],
  ['group.id', 'use the option group'],
  ['transactional.id', 'use the option transactionalIdPrefix'],
  ...[
    'enable.auto.commit',
    'enable.auto.offset.store',
    'enable.idempotence',
    'enable.partition.eof',
    'isolation.level',
    'group.protocol',
    'partition.assignment.strategy',
    'delivery.report.only.error',
    'rebalance_cb',
    'event_cb',
    'dr_cb',
    'dr_msg_cb',
  ].map((setting): [string, string] => [setting, 'leave it out']),
]);

const SECRET = /password|passphrase|secret|token|jaas|key\.pem|ssl_key|oauthbearer\.(config|extensions)/;
const LEGAL_NAME = /^[\w.-]{1,249}$/;

/** Checks a name that is, or goes into, that of a topic. */
export function checkName(operator: string, option: string, name: unknown): string {
  if (typeof name === 'string' && LEGAL_NAME.test(name)) return name;
  throw optionError(operator, option, 'a name of letters, digits, dots, hyphens and underscores', name);
}

/** One topic or several, as a sorted list. */
export function checkTopics(operator: string, option: string, topics: unknown): string[] {
  if (!Array.isArray(topics)) return [checkName(operator, option, topics)];
  if (topics.length === 0) throw optionError(operator, option, 'at least one topic', topics);
  return [...new Set(topics.map((topic) => checkName(operator, option, topic)))].sort();
}

function checkBrokers(name: string, brokers: unknown): string {
  const list: unknown[] = typeof brokers === 'string' ? brokers.split(',') : Array.isArray(brokers) ? brokers : [];
  if (list.length > 0 && list.every((broker) => typeof broker === 'string' && /^\s*[^\s@]+\s*$/.test(broker))) {
    return list
      .map((broker) => (broker as string).trim())
      .sort()
      .join(',');
  }
  // The value is not shown, since it may be a URL with a password in it.
  throw new TypeError(`${name}: brokers must be 'host:port' or a list of those, with any credentials in config`);
}

function checkConfig(name: string, config: unknown): Record<string, KafkaSetting> {
  if (typeof config !== 'object' || config === null) throw new TypeError(`${name}: config must be an object`);
  const given = Object.entries(config).filter(([, value]) => value !== undefined);
  for (const [setting, value] of given) {
    const cure = RESERVED.get(setting);
    if (cure) throw new TypeError(`${name}: config['${setting}'] is set by this library: ${cure}`);
    if (!['string', 'number', 'boolean', 'function'].includes(typeof value)) {
      throw new TypeError(`${name}: config['${setting}'] must be text, a number, a boolean or a function`);
    }
  }
  return Object.fromEntries(given);
}

/** Checks the options, and fills in what they leave out from `inherited`. */
export function connectionOf(name: string, options: KafkaOptions, inherited?: Connection): Connection {
  const brokers = checkBrokers(name, options.brokers ?? inherited?.brokers);
  const base = brokers === inherited?.brokers ? inherited : undefined;
  return {
    name,
    brokers,
    config: { ...base?.config, ...checkConfig(name, options.config ?? {}) },
    timeoutMs: durationMs(name, 'connectTimeout', options.connectTimeout ?? base?.timeoutMs ?? '10s', 'positive'),
    warn: currentWarn(),
  };
}

/** Checks what can be checked before it is known whether `brokers` will be inherited. */
export function checkConnection(name: string, options: KafkaOptions): void {
  connectionOf(name, { ...options, brokers: options.brokers ?? 'inherited' });
}

/** Blanks out every secret of `connection` in text that comes from the client or a broker. */
export function scrub({ config }: Connection, text: string): string {
  const secrets = Object.entries(config)
    .filter(([setting, value]) => SECRET.test(setting) && typeof value !== 'function' && value !== '')
    .map(([, value]) => String(value))
    .sort((a, b) => b.length - a.length);
  if (secrets.length === 0) return text;
  // The client puts some of its messages in lower case.
  const pattern = secrets.map((secret) => secret.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')).join('|');
  return text.replace(new RegExp(pattern, 'gi'), '***');
}
