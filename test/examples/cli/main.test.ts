import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { decodeDeviceProfile } from 'rxjs-event-time';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { sampleBidLogs } from '../../../examples/samples/bid-logs.js';
import { sampleAccessLog } from '../../../examples/samples/weblogs.js';
import { lineOf, logOf, profileOf } from '../../jobs/bidlogs/support.js';
import { bundleProgram } from '../../support/bundle.js';

const folder = mkdtempSync(join(tmpdir(), 'cli-'));
const contentOf = (path) => readFileSync(join(folder, path), 'utf8');
afterAll(() => rmSync(folder, { recursive: true }));

// Loading the sources takes longer than most jobs here, so all tests but one run bundles, laid out as the sources are.
const cli = join(folder, 'examples/cli');
const bundled = [bundleProgram('examples/cli/main.ts', join(cli, 'main.mjs'))];
bundleProgram('examples/cli/worker.ts', join(cli, 'worker-start.mjs'));
symlinkSync(resolve('examples/cli/commands'), join(cli, 'commands'), 'junction');
const sources = ['--import', 'tsx', 'examples/cli/main.ts'];

const start = (...args) => startFrom(bundled, ...args);

/** Runs the command line as `npm start` does for a user who is in `folder`. */
function startFrom(program, ...args) {
  const env = { ...process.env, INIT_CWD: folder, npm_lifecycle_event: 'start', DEBUG: '' };
  const child = spawn(process.execPath, [...program, ...args], { env });
  const outcome = Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return Object.assign(
    outcome.then(([stdout, stderr, [code]]) => ({ stdout, stderr, code })),
    { child },
  );
}

describe('npm start', () => {
  it('runs every job on sample data', async () => {
    const { stdout, stderr, code } = await start('--out', 'samples');
    expect({ stderr, code }).toEqual({ stderr: '', code: 0 });
    const commands = readdirSync('examples/cli/commands').map((file) => file.slice(0, -3));
    for (const name of commands) expect(stdout).toContain(`npm start -- ${name}`);
    expect(readdirSync(join(folder, 'samples')).sort()).toEqual(commands.sort());
    expect(stdout).toMatch(/corrupt +parseBidLog +10 +bids\.gz:101/);
  });

  it("runs a job on a user's files, and writes its results and rejects", async () => {
    const bundle = '\x1b[31mred';
    writeFileSync(join(folder, 'a.txt'), `${lineOf(logOf('a', { bundle }))}\nabc==\n`);
    writeFileSync(join(folder, 'b.gz'), gzipSync(lineOf(logOf('b', { bundle }))));
    const { stdout, stderr, code } = await start(
      'bidlogs',
      'a.txt',
      'b.gz',
      '--threshold',
      '1',
      '--protobuf',
      '--out',
      'x/y',
    );
    expect({ stderr, code }).toEqual({ stderr: '', code: 0 });
    expect(stdout).toContain('\\u001b[31mred');
    expect(stdout).not.toContain('\x1b');
    const profiles = contentOf('x/y/profiles.txt').trimEnd().split('\n');
    expect(profiles.map((line) => decodeDeviceProfile(Buffer.from(line, 'base64')))).toEqual([
      profileOf('a', { bundle }),
      profileOf('b', { bundle }),
    ]);
    expect(contentOf('x/y/popular-apps.csv')).toBe(`bundle\n${bundle}\n`);
    expect(contentOf('x/y/exchange-stats.csv')).toBe('exchange,name,devices,bundles\n1,ADX,2,1\n');
    expect(JSON.parse(contentOf('x/y/rejects.jsonl'))).toMatchObject({ reason: 'corrupt', value: 'abc==', line: 2 });
  });

  it('names a missing file, and leaves the results of an earlier run alone', async () => {
    mkdirSync(join(folder, 'kept'));
    const files = ['profiles.jsonl', 'rejects.jsonl'];
    for (const file of files) writeFileSync(join(folder, 'kept', file), 'earlier');
    const outcome = await start('bidlogs', 'absent.gz', '--out', 'kept');
    expect(outcome).toEqual({ stdout: '', stderr: expect.stringMatching(/^Error: .*absent\.gz.*\n$/), code: 1 });
    expect(files.map((file) => contentOf(`kept/${file}`))).toEqual(['earlier', 'earlier']);
  });

  it('does not write over an input', async () => {
    writeFileSync(join(folder, 'profiles.jsonl'), 'input');
    const { stderr, code } = await start('bidlogs', 'profiles.jsonl', '--out', '.');
    expect([stderr, code]).toEqual(['Error: --out would write to profiles.jsonl, which is an input\n', 1]);
    expect(contentOf('profiles.jsonl')).toBe('input');
  });

  it('refuses a file as the folder for its output', async () => {
    writeFileSync(join(folder, 'results.csv'), '');
    const { stderr, code } = await start('bidlogs', 'absent.gz', '--out', 'results.csv');
    expect([stderr, code]).toEqual(['Error: --out must be a folder, but results.csv is a file\n', 1]);
  });

  it.each([
    ['bidlogs', 'missing FILE'],
    ['bidlog', 'there is no command bidlog'],
  ])('answers %j with the mistake and the usage', async (args, message) => {
    expect(await start(...args.split(' '))).toEqual({
      stdout: '',
      stderr: expect.stringContaining(`Error: ${message}\nUsage: npm start`),
      code: 2,
    });
  });

  it('stops on Ctrl-C, keeps the rejects so far, and shows no table that would pass for a result', async () => {
    writeFileSync(join(folder, 'long.gz'), Buffer.concat(Array(1000).fill(gzipSync('=\n'.repeat(10_000)))));
    const running = start('bidlogs', 'long.gz', '--out', 'stopped');
    await vi.waitUntil(() => existsSync(join(folder, 'stopped/rejects.jsonl')), { timeout: 60_000 });
    running.child.kill('SIGINT');
    const { stdout, stderr, code } = await running;
    expect([stderr.trim(), code]).toEqual(['Stopped before the end of the input.', 130]);
    const count = contentOf('stopped/rejects.jsonl').split('\n').length - 1;
    expect(stdout.trim().split('\n')[0]).toBe(`Rejected records (${count.toLocaleString('en-US')})`);
  });
});

describe('--workers', { timeout: 120_000 }, () => {
  it.each([
    ['bidlogs', () => [...sampleBidLogs(6000, 2500)].join('\n'), ['bidlogs', 'FILE']],
    ['count-all', sampleAccessLog, ['weblogs', 'count-all', 'FILE']],
    ['avg-bytes-by-code', sampleAccessLog, ['weblogs', 'avg-bytes-by-code', 'FILE']],
    ['time-filter', () => sampleAccessLog().repeat(3), ['weblogs', 'time-filter', 'FILE', '2024-03-04', '2024-03-05']],
  ])('gives the tables, files and rejects of one reader for %s', async (name, content, args) => {
    writeFileSync(join(folder, `${name}.log`), content());
    const run = async (workers) => {
      const out = `${name}-${workers}`;
      const own = args.map((arg) => arg.replace('FILE', `${name}.log`));
      const { stdout, stderr, code } = await start(...own, '--workers', workers, '--out', out);
      expect({ stderr, code }).toEqual({ stderr: '', code: 0 });
      const files = readdirSync(join(folder, out)).map((file) => [file, contentOf(`${out}/${file}`)]);
      return { stdout: stdout.replace(out, ''), files };
    };
    const [one, two] = await Promise.all([run('1'), run('2')]);
    expect(one.stdout).toContain('Rejected records');
    expect(two).toEqual(one);
  });

  it('fails with the error of a worker, and shows no result', async () => {
    const rows = 'h,-,807274014,GET,/,200,1\n'.repeat(9000);
    const broken = 'h,-,807274014,GET,"/\n",200,1\n';
    writeFileSync(join(folder, 'broken.csv'), `host,logname,time,method,url,response,bytes\n${rows}${broken}`);
    expect(await startFrom(sources, 'weblogs', 'count-all', 'broken.csv', '--workers', '2')).toEqual({
      stdout: '',
      stderr: expect.stringMatching(/^Error: fromCsv: cannot read broken\.csv: line 9002 has a quoted cell.*\n$/),
      code: 1,
    });
  });
});
