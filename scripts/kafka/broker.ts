// Apache Kafka on loopback, as one node or several, with its data in a temporary folder.
import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ensureClient, kafkaClassPath, missingTools, run } from './setup.js';
import { withAdmin } from './topics.js';

const SMALL_JVM = ['-Xms64m', '-Xmx768m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-XX:-UsePerfData'];

export interface BrokerOptions {
  /** How many brokers. With more than one, topics have up to three replicas, of which a majority must be in sync. */
  readonly nodes?: number;
  /** That of the first broker, with the others after it. By default, free ones. */
  readonly port?: number;
  /** The protocol of a second listener, named SECURE, such as `SASL_SSL`. */
  readonly secure?: string;
  /** More settings for each broker. */
  readonly properties?: Record<string, string | number>;
}

export interface Broker {
  /** `127.0.0.1:port` for each broker, with commas between. */
  readonly address: string;
  readonly secureAddress: string;
  /** Ends one broker. They are numbered from 1. */
  kill(id: number, signal?: NodeJS.Signals): Promise<void>;
  /** Starts a broker again on the same data and ports, unless it is running. */
  revive(id: number): Promise<void>;
  /** Ends the brokers and deletes their data. */
  stop(): Promise<void>;
}

interface Node {
  readonly id: number;
  readonly folder: string;
  readonly plain: string;
  readonly controller: string;
  readonly secure: string;
  child?: ChildProcess;
}

/** Loopback ports that were free a moment ago. */
export async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** Runs one of Kafka's Java tools, by its class name, and gives what it printed. */
export async function runKafkaTool(mainClass: string, args: string[], input?: string): Promise<string> {
  return run('java', [...SMALL_JVM, '-Dfile.encoding=UTF-8', '-cp', await kafkaClassPath(), mainClass, ...args], {
    input,
  });
}

function settings({ id, folder, plain, controller, secure }: Node, nodes: Node[], options: BrokerOptions): string {
  const replicas = Math.min(nodes.length, 3);
  const inSync = Math.ceil(replicas / 2);
  const listeners = `PLAINTEXT://${plain}${options.secure ? `,SECURE://${secure}` : ''}`;
  return Object.entries({
    'process.roles': 'broker,controller',
    'node.id': id,
    'controller.quorum.voters': nodes.map((node) => `${node.id}@${node.controller}`).join(),
    'controller.listener.names': 'CONTROLLER',
    listeners: `${listeners},CONTROLLER://${controller}`,
    'advertised.listeners': listeners,
    'listener.security.protocol.map': `PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SECURE:${options.secure ?? 'PLAINTEXT'}`,
    'log.dirs': join(folder, 'data').replaceAll('\\', '/'),
    'auto.create.topics.enable': false,
    'default.replication.factor': replicas,
    'min.insync.replicas': inSync,
    'offsets.topic.replication.factor': replicas,
    'offsets.topic.num.partitions': replicas,
    'transaction.state.log.replication.factor': replicas,
    'transaction.state.log.min.isr': inSync,
    'transaction.state.log.num.partitions': replicas,
    'group.initial.rebalance.delay.ms': 0,
    'group.min.session.timeout.ms': 1000,
    // Sample data is dated years back, and would be deleted at once.
    'log.retention.ms': -1,
    'log.cleaner.dedupe.buffer.size': 8 << 20,
    // After a kill, the controller refuses the new broker until the old one's session has run out.
    'broker.session.timeout.ms': 6000,
    'broker.heartbeat.interval.ms': 500,
    ...options.properties,
  })
    .map(([name, value]) => `${name}=${value}\n`)
    .join('');
}

const hasEnded = (child: ChildProcess): boolean => child.exitCode !== null || child.signalCode !== null;

/** Waits until the broker at `address` names itself among those of the cluster, which it does once it may lead. */
async function untilReady(child: ChildProcess, address: string): Promise<void> {
  let output = '';
  for (const stream of [child.stdout!, child.stderr!]) {
    stream.on('data', (text) => {
      output = (output + text).slice(-3000);
    });
  }
  const deadline = Date.now() + 180_000;
  while (!hasEnded(child) && Date.now() < deadline) {
    const found = await withAdmin(address, (admin, done) => admin.getMetadata({ timeout: 1000 }, done)).catch(() => {});
    const { brokers = [] } = (found ?? {}) as { brokers?: { host: string; port: number }[] };
    if (brokers.some(({ host, port }) => `${host}:${port}` === address)) return;
    await sleep(100);
  }
  throw new Error(`Kafka did not start on ${address}. Is the port in use?\n${output}`);
}

/** Starts the brokers, first fetching Kafka and the client if need be. They end when this process does, at the latest. */
export async function startBroker(options: BrokerOptions = {}): Promise<Broker> {
  const missing = missingTools();
  if (missing.length > 0) {
    throw new Error(`A local broker needs Java 17 or later and Maven, but the PATH has no ${missing.join(' or ')}.`);
  }
  const [classPath] = await Promise.all([kafkaClassPath(), ensureClient()]);
  const { nodes: length = 1, port } = options;
  const free = (await freePorts(3 * length)).map((each) => `127.0.0.1:${each}`);
  const root = mkdtempSync(join(tmpdir(), 'kafka-'));
  const nodes = Array.from(
    { length },
    (_, index): Node => ({
      id: index + 1,
      folder: join(root, String(index + 1)),
      plain: port === undefined ? free.pop()! : `127.0.0.1:${port + index}`,
      controller: free.pop()!,
      secure: free.pop()!,
    }),
  );
  const fileOf = (node: Node): string => join(node.folder, 'server.properties');

  const revive = async (id: number): Promise<void> => {
    const node = nodes[id - 1]!;
    if (node.child && !hasEnded(node.child)) return;
    const args = [...SMALL_JVM, '-cp', classPath, 'kafka.Kafka', fileOf(node)];
    node.child = spawn('java', args, { stdio: ['ignore', 'pipe', 'pipe'] });
    await untilReady(node.child, node.plain);
  };
  const kill = async (id: number, signal: NodeJS.Signals = 'SIGKILL'): Promise<void> => {
    const { child } = nodes[id - 1]!;
    if (child && !hasEnded(child) && child.kill(signal)) await once(child, 'exit');
  };
  const cleanUp = (): void => {
    for (const { child } of nodes) child?.kill('SIGKILL');
    rmSync(root, { recursive: true, force: true, maxRetries: 5 });
  };
  const stop = async (): Promise<void> => {
    await Promise.all(nodes.map(({ id }) => kill(id)));
    process.off('exit', cleanUp);
    cleanUp();
  };

  const clusterId = randomBytes(16).toString('base64url');
  const format = (node: Node): Promise<string> => {
    mkdirSync(node.folder);
    writeFileSync(fileOf(node), settings(node, nodes, options));
    return runKafkaTool('kafka.tools.StorageTool', ['format', `--cluster-id=${clusterId}`, '--config', fileOf(node)]);
  };
  process.on('exit', cleanUp);
  try {
    await Promise.all(nodes.map(format));
    await Promise.all(nodes.map(({ id }) => revive(id)));
  } catch (error) {
    await stop();
    throw error;
  }
  return {
    address: nodes.map((node) => node.plain).join(),
    secureAddress: nodes.map((node) => node.secure).join(),
    kill,
    revive,
    stop,
  };
}
