// Compiles every code sample against the built package, runs each in an empty folder, and compares what it prints.
// Arguments narrow it to the files whose paths hold one of them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdirSync, mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import ts from 'typescript';
import { startPostgres } from '../postgres/server.js';
import { findSamples, type Sample } from './find-samples.js';
import { conclude, scratchFolder } from './support.js';

const TIME_LIMIT_MS = 60_000;
const filters = process.argv.slice(2);
const samples = findSamples().filter(({ file }) => filters.length === 0 || filters.some((part) => file.includes(part)));
const problems = samples.length === 0 ? ['no sample was found'] : [];

// Inside the repository, the package's own name resolves through its exports map.
mkdirSync('.cache', { recursive: true });
const compiled = mkdtempSync(resolve('.cache/samples-'));
process.on('exit', () => rmSync(compiled, { recursive: true, force: true }));
const sources = new Map(samples.map((sample, index) => [join(compiled, `${index}.ts`), sample]));

/** Gives the samples that do not compile. */
function compile(): Set<Sample> {
  for (const [path, { code }] of sources) writeFileSync(path, code);
  const program = ts.createProgram([...sources.keys()], {
    strict: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2023.d.ts', 'lib.dom.d.ts', 'lib.dom.iterable.d.ts'],
    types: ['node'],
    skipLibCheck: true,
  });
  const failed = new Set<Sample>();
  for (const { file, start, messageText } of ts.getPreEmitDiagnostics(program)) {
    const message = ts.flattenDiagnosticMessageText(messageText, '\n');
    const sample = file && sources.get(resolve(file.fileName));
    if (file && sample) {
      failed.add(sample);
      problems.push(`${sample.file}:${sample.line + file.getLineAndCharacterOfPosition(start ?? 0).line}: ${message}`);
    } else problems.push(message);
  }
  program.emit();
  return failed;
}

const scratch = scratchFolder();
const tidy = (text: string): string => text.replace(/[ \t]+$/gm, '').trimEnd();

async function execute(source: string, { file, line, prints, needsPostgres }: Sample): Promise<void> {
  const DATABASE_URL = needsPostgres ? await postgres!.newDatabase() : undefined;
  const cwd = mkdtempSync(join(scratch, 'sample-'));
  // One file takes both streams, so that warnings stand where a terminal would show them.
  const log = openSync(`${cwd}.log`, 'w');
  const child = spawn(process.execPath, [source.replace(/\.ts$/, '.js')], {
    cwd,
    stdio: ['ignore', log, log],
    env: { ...process.env, FORCE_COLOR: '0', DATABASE_URL },
    timeout: TIME_LIMIT_MS,
    killSignal: 'SIGKILL',
  });
  const [code] = await once(child, 'exit');
  closeSync(log);
  const printed = tidy(readFileSync(`${cwd}.log`, 'utf8'));
  if (code !== 0) problems.push(`${file}:${line}: ${child.killed ? 'does not end' : 'fails'}\n${printed}`);
  else if (prints !== undefined && printed !== tidy(prints)) {
    problems.push(`${file}:${line}: prints\n${printed}\n  but is said to print\n${tidy(prints)}`);
  } else if (prints === undefined && printed.includes('rxjs-event-time: ')) {
    problems.push(`${file}:${line}: draws a warning\n${printed}`);
  }
}

const failed = compile();
const runnable = [...sources].filter(([, sample]) => sample.runs && !failed.has(sample));
const postgres = runnable.some(([, sample]) => sample.needsPostgres) ? await startPostgres() : undefined;
const queue = runnable.values();
await Promise.all(
  Array.from({ length: availableParallelism() }, async () => {
    for (const [source, sample] of queue) await execute(source, sample);
  }),
);
await postgres?.stop();
const compared = runnable.filter(([, { prints }]) => prints !== undefined).length;
conclude(problems, `${samples.length} samples compile, ${runnable.length} run, and ${compared} print what they show`);
