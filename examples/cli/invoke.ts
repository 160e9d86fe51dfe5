import { parseArgs } from 'node:util';
import { type Command, type Option, UsageError } from './command.js';
import { runJob } from './run-job.js';

const optionsOf = (command: Command): Record<string, Option> => ({
  ...command.options,
  out: { value: 'DIR', help: 'write the results and the rejected records to this folder' },
  help: { help: 'show this help' },
});

/** Names and their descriptions, in two aligned columns. */
export function definitions(entries: readonly (readonly [string, string])[]): string {
  const width = Math.max(...entries.map(([name]) => name.length));
  return entries.map(([name, text]) => `  ${name.padEnd(width)}  ${text}`).join('\n');
}

export const usage = (name: string, command: Command): string =>
  ['Usage: npm start --', name, ...command.files, '[options]'].join(' ');

function help(name: string, command: Command): string {
  const options = Object.entries(optionsOf(command)).map(([flag, option]): [string, string] => [
    option.value ? `--${flag} ${option.value}` : `--${flag}`,
    option.default ? `${option.help} (default ${option.default})` : option.help,
  ]);
  return `${usage(name, command)}\n\n${command.summary}.\n\n${definitions(options)}`;
}

/** Parses arguments against a set of options. `-h` stands for `--help`. */
export function parse(args: readonly string[], options: Record<string, Option>) {
  const config = Object.entries(options).map(([name, option]) => [
    name,
    { type: option.value ? 'string' : 'boolean', default: option.default, ...(name === 'help' && { short: 'h' }) },
  ]);
  try {
    const { values, positionals } = parseArgs({
      args: [...args],
      options: Object.fromEntries(config),
      allowPositionals: true,
    });
    const empty = Object.entries(values).find(([, value]) => value === '');
    if (empty) throw new Error(`--${empty[0]} needs a value`);
    return { values: values as Record<string, string | boolean | undefined>, positionals };
  } catch (error) {
    // Node goes on to give advice that does not hold under npm.
    const cause = (error as Error).message.split(/\.\s/)[0]!;
    throw new UsageError(cause.replace(/^Unknown option '(.*)'$/, '$1 is not an option; --help lists them'));
  }
}

function checkFiles(names: readonly string[], files: readonly string[]): void {
  const missing = names.filter((name) => !name.startsWith('[')).slice(files.length);
  if (missing.length > 0) throw new UsageError(`missing ${missing.join(' and ').replace('…', '')}`);
  if (files.length > names.length && !names.some((name) => name.includes('…'))) {
    throw new UsageError(`unexpected argument ${files[names.length]}`);
  }
}

/** Runs one command with its arguments. */
export async function invoke(name: string, command: Command, args: readonly string[], signal: AbortSignal) {
  const { values, positionals: files } = parse(args, optionsOf(command));
  if (values.help) return console.log(help(name, command));
  checkFiles(command.files, files);
  const text = (option: string) => values[option] as string | undefined;
  await command.run({
    files,
    signal,
    text,
    flag: (option) => values[option] === true,
    integer(option, least = 0) {
      const value = /^-?\d+$/.test(text(option) ?? '') ? Number(text(option)) : Number.NaN;
      if (Number.isSafeInteger(value) && value >= least) return value;
      throw new UsageError(`--${option} must be a whole number of at least ${least}, but is ${text(option)}`);
    },
    runJob: (build, options) => runJob(build, { ...options, inputs: files, out: text('out'), signal }),
  });
}
