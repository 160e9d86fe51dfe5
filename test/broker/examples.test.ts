import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { describe, expect, it, onTestFinished } from 'vitest';
import { run } from '../../scripts/kafka/setup.js';
import { brokers, read, uniqueName, until, useBrokers } from './support/kafka.js';

const CLI = ['--import', 'tsx', 'examples/cli/main.ts'];

useBrokers();

describe('npm start', () => {
  it('feeds top pages with Avro and writes its results to Kafka, until Ctrl-C', async () => {
    const [users, views, output] = ['users', 'views', 'top'].map(uniqueName);
    const flags = `--kafka --brokers ${brokers} --users-topic ${users} --views-topic ${views} --output-topic ${output}`;
    const child = spawn(process.execPath, [
      ...CLI,
      'top-pages',
      ...`${flags} --size 2s --hop 1s --every 1s --max-delay 0s --n 2`.split(' '),
    ]);
    onTestFinished(() => void child.kill('SIGKILL'));
    const closed = once(child, 'close');
    let printed = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        printed += text;
      });
    }
    await until(() => child.exitCode !== null || printed.includes('Top pages by gender'));
    child.kill('SIGINT');
    expect(await closed, printed).toEqual([130, null]);

    const [first] = (await read(output)).map(({ value }) => JSON.parse(value));
    expect(first).toMatchObject({ end: first.start + 2000, pageid: expect.stringMatching(/^Page_\d\d$/), rank: 1 });
    expect((await read(views))[0].value[0]).toBe(0);
  });

  it('gives the same NEXMark results from Kafka as from the generator', async () => {
    const q5 = (...more: string[]) => run(process.execPath, [...CLI, 'nexmark', 'q5', '--events', '20000', ...more]);
    const expected = await q5();
    expect(expected).toContain('Hot items');
    expect(await q5('--kafka', uniqueName('nexmark'), '--brokers', brokers, '--feed')).toBe(expected);
  });
});
