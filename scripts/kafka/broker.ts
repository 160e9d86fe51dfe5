// A single Apache Kafka node on loopback, with its data in a temporary folder.
import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ensureClient, kafkaClassPath, missingTools, run } from './setup.js';
import { withAdmin } from './topics.js';

const SMALL_JVM = ['-Xmx768m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-XX:-UsePerfData'];

export interface BrokerOptions {
  /** By default, a free one. */
  readonly port?: number;
  /** The protocol of a second listener, named SECURE, such as `SASL_SSL`. */
  readonly secure?: string;
  /** More settings for the broker. */
  readonly properties?: Record<string, string | number>;
}

export interface Broker {
  /** `127.0.0.1:port` */
  readonly address: string;
  readonly secureAddress: string;
  /** Ends the broker with `signal`, and starts it again on the same data and ports. */
  restart(signal?: NodeJS.Signals): Promise<void>;
  /** Ends the broker and deletes its data. */
  stop(): Promise<void>;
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

function settings(folder: string, [plain, controller, secure]: string[], options: BrokerOptions): string {
  const listeners = `PLAINTEXT://${plain}${options.secure ? `,SECURE://${secure}` : ''}`;
  return Object.entries({
    'process.roles': 'broker,controller',
    'node.id': 1,
    'controller.quorum.voters': `1@${controller}`,
    'controller.listener.names': 'CONTROLLER',
    listeners: `${listeners},CONTROLLER://${controller}`,
    'advertised.listeners': listeners,
    'listener.security.protocol.map': `PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SECURE:${options.secure ?? 'PLAINTEXT'}`,
    'log.dirs': join(folder, 'data').replaceAll('\\', '/'),
    'auto.create.topics.enable': false,
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'transaction.state.log.replication.factor': 1,
    'transaction.state.log.min.isr': 1,
    'transaction.state.log.num.partitions': 1,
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

async function untilReady(child: ChildProcess, address: string): Promise<void> {
  let output = '';
  for (const stream of [child.stdout!, child.stderr!]) {
    stream.on('data', (text) => {
      output = (output + text).slice(-3000);
    });
  }
  const deadline = Date.now() + 180_000;
  while (!hasEnded(child) && Date.now() < deadline) {
    const answered = await withAdmin(address, (admin, done) => admin.listTopics({ timeout: 1000 }, done)).then(
      () => true,
      () => false,
    );
    if (answered) return;
    await sleep(100);
  }
  throw new Error(`Kafka did not start on ${address}. Is the port in use?\n${output}`);
}

/** Starts a broker, first fetching Kafka and the client if need be. It ends when this process does, at the latest. */
export async function startBroker(options: BrokerOptions = {}): Promise<Broker> {
  const missing = missingTools();
  if (missing.length > 0) {
    throw new Error(`A local broker needs Java 17 or later and Maven, but the PATH has no ${missing.join(' or ')}.`);
  }
  const [classPath] = await Promise.all([kafkaClassPath(), ensureClient()]);
  const ports = await freePorts(3);
  const addresses = [options.port ?? ports[0], ports[1], ports[2]].map((port) => `127.0.0.1:${port}`);
  const folder = mkdtempSync(join(tmpdir(), 'kafka-'));
  const file = join(folder, 'server.properties');
  writeFileSync(file, settings(folder, addresses, options));

  let child: ChildProcess | undefined;
  const launch = (): Promise<void> => {
    child = spawn('java', [...SMALL_JVM, '-cp', classPath, 'kafka.Kafka', file], { stdio: ['ignore', 'pipe', 'pipe'] });
    return untilReady(child, addresses[0]!);
  };
  const end = async (signal: NodeJS.Signals): Promise<void> => {
    if (child && !hasEnded(child) && child.kill(signal)) await once(child, 'exit');
  };
  const cleanUp = (): void => {
    child?.kill('SIGKILL');
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };
  const stop = async (): Promise<void> => {
    await end('SIGKILL');
    process.off('exit', cleanUp);
    cleanUp();
  };

  process.on('exit', cleanUp);
  try {
    const clusterId = randomBytes(16).toString('base64url');
    await runKafkaTool('kafka.tools.StorageTool', ['format', `--cluster-id=${clusterId}`, '--config', file]);
    await launch();
  } catch (error) {
    await stop();
    throw error;
  }
  return {
    address: addresses[0]!,
    secureAddress: addresses[2]!,
    restart: (signal = 'SIGTERM') => end(signal).then(launch),
    stop,
  };
}
