// Fetches what the Kafka tests and examples need, once for each user: the native client, and Apache Kafka's jars.
import { type SpawnOptions, spawn, spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CLIENT = '@confluentinc/kafka-javascript';
const CLIENT_VERSION = '1.11.1';
const POM = 'scripts/kafka/pom.xml';
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'rxjs-event-time');

/** The project's folder. It is searched for, since a benchmark runs this file from a bundle. */
function projectFolder(folder = dirname(fileURLToPath(import.meta.url))): string {
  return existsSync(join(folder, POM)) || folder === dirname(folder) ? folder : projectFolder(dirname(folder));
}

/** The programs that a local broker needs and that are not on the PATH. */
export function missingTools(): string[] {
  return ['java', 'mvn'].filter((tool) => spawnSync(tool, ['-version'], { stdio: 'ignore' }).status !== 0);
}

/** Runs a program to its end and gives what it printed. If it fails, the error has the last of its output. */
export function run(command: string, args: string[], options: SpawnOptions & { input?: string } = {}): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = spawn(command, args, { ...options, stdio: 'pipe' });
    let printed = '';
    let all = '';
    child.stdout.setEncoding('utf8').on('data', (text) => {
      printed += text;
      all += text;
    });
    child.stderr.setEncoding('utf8').on('data', (text) => {
      all += text;
    });
    child.stdin.on('error', () => {}).end(options.input);
    child.on('error', (error) => reject(new Error(`Could not run ${command}: ${error.message}`)));
    child.on('close', (code) =>
      code === 0 ? resolve(printed) : reject(new Error(`${command} failed:\n${all.slice(-3000)}`)),
    );
  });
}

/** A folder of the cache. It is filled under another name, so that a run that is cut short leaves no half of it. */
async function cached(name: string, fill: (folder: string) => Promise<unknown>): Promise<string> {
  const folder = join(CACHE, name);
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(`${folder}-draft-`);
  try {
    await fill(draft);
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

/** Makes the client importable, unless it already is, by building it in the cache and linking it into node_modules. */
export async function ensureClient(): Promise<void> {
  const link = join(projectFolder(), 'node_modules', CLIENT);
  if (existsSync(join(link, 'build/Release/confluent-kafka-javascript.node'))) return;
  const name = `client-${CLIENT_VERSION}-node${process.versions.modules}-${process.platform}-${process.arch}`;
  const folder = await cached(name, (cwd) => {
    console.error(`Building ${CLIENT} in ${CACHE}. This takes a few minutes, once.`);
    writeFileSync(join(cwd, 'package.json'), '{ "private": true }\n');
    const env: NodeJS.ProcessEnv = { ...process.env, CKJS_LINKING: 'dynamic', npm_config_build_from_source: 'true' };
    // The client's makefile fails when node-gyp runs it with several jobs.
    env.JOBS = '1';
    const prefix = dirname(dirname(process.execPath));
    if (existsSync(join(prefix, 'include/node/node.h'))) env.npm_config_nodedir ??= prefix;
    const flags = ['--prefix', cwd, '--ignore-scripts=false', '--no-audit', '--no-fund'];
    return run('npm', ['install', ...flags, `${CLIENT}@${CLIENT_VERSION}`], { cwd, env });
  });
  mkdirSync(dirname(link), { recursive: true });
  rmSync(link, { recursive: true, force: true });
  symlinkSync(join(folder, 'node_modules', CLIENT), link, 'junction');
}

/** The class path of Apache Kafka and its tools, fetched with Maven on first use. */
export async function kafkaClassPath(): Promise<string> {
  const pom = join(projectFolder(), POM);
  const version = /<kafka\.version>(.+?)</.exec(readFileSync(pom, 'utf8'))![1];
  const folder = await cached(`kafka-${version}`, (draft) => {
    console.error(`Fetching Apache Kafka ${version} with Maven, into ${CACHE}.`);
    const goal = 'org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies';
    return run('mvn', ['-B', '-q', '-f', pom, goal, `-DoutputDirectory=${draft}`]);
  });
  return join(folder, '*');
}
