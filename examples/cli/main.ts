// The examples' command line. Each file in commands/ is a command: command.ts says how to write one.
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Command, UsageError } from './command.js';
import { definitions, invoke, parse, usage } from './invoke.js';
import { printable } from './table.js';

const SAMPLES = fileURLToPath(new URL('../../.cache/samples', import.meta.url));

const names = readdirSync(new URL('./commands', import.meta.url))
  .flatMap((file) => (file.endsWith('.ts') ? [file.slice(0, -3)] : []))
  .sort();

const load = async (name: string): Promise<Command> => (await import(`./commands/${name}.ts`)).default;

async function help(): Promise<string> {
  const commands = await Promise.all(names.map(async (name) => [name, (await load(name)).summary] as const));
  return [
    'Usage: npm start [-- --out DIR]       run every job on sample data',
    '       npm start -- COMMAND …         run one job on your own data',
    '       npm start -- COMMAND --help    show its arguments',
    '',
    definitions(commands),
  ].join('\n');
}

async function runSamples(out: string | undefined, signal: AbortSignal): Promise<void> {
  for (const name of names) {
    const command = await load(name);
    const args = await command.sample((file, content) => {
      const path = join(SAMPLES, name, file);
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, content);
      return relative('.', path);
    });
    console.log(`\n━━ ${command.summary} ━━\n${printable(['npm start --', name, ...args].join(' '))}`);
    await invoke(name, command, out === undefined ? args : [...args, `--out=${join(out, name)}`], signal);
    if (signal.aborted) return;
  }
  console.log('\nTo run a job on your own data, see: npm start -- --help');
}

async function main(args: readonly string[], signal: AbortSignal): Promise<void> {
  const [name = '', ...rest] = args;
  if (names.includes(name)) return invoke(name, await load(name), rest, signal);
  if (name === 'help') return console.log(await help());
  if (args.length > 0 && !name.startsWith('-')) throw new UsageError(`there is no command ${name}`);
  const { values, positionals } = parse(args, { out: { value: 'DIR', help: '' }, help: { help: '' } });
  if (values.help) return console.log(await help());
  if (positionals.length > 0) throw new UsageError('the command must come before the options');
  await runSamples(values.out as string | undefined, signal);
}

/** The first Ctrl-C stops the job in good order, and a later one stops the process. */
function stopSignal(): AbortSignal {
  const controller = new AbortController();
  let firstAt: number | undefined;
  const stop = (exitCode: number): void => {
    process.exitCode = exitCode;
    firstAt ??= Date.now();
    // One keypress can arrive several times, since npm and tsx pass it on.
    if (Date.now() - firstAt > 1000) process.exit();
    controller.abort();
  };
  process.on('SIGINT', () => stop(130));
  process.on('SIGTERM', () => stop(143));
  return controller.signal;
}

// npm runs a script in the package's folder, and says where the user was.
if (process.env.INIT_CWD && process.env.npm_lifecycle_event === 'start') process.chdir(process.env.INIT_CWD);

// A reader such as `head` may leave early. The files of --out are still wanted.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

const args = process.argv.slice(2);
try {
  await main(args, stopSignal());
} catch (error) {
  const message = error instanceof Error ? error.message : String(error);
  console.error(process.env.DEBUG ? error : `Error: ${printable(message)}`);
  const [name = ''] = args;
  if (error instanceof UsageError) console.error(names.includes(name) ? usage(name, await load(name)) : await help());
  process.exitCode = error instanceof UsageError ? 2 : 1;
}
