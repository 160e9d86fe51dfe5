import { describe, expect, it, vi } from 'vitest';
import { command, UsageError } from '../../../examples/cli/command.js';
import { invoke } from '../../../examples/cli/invoke.js';

let seen;
const example = command({
  summary: 'An example',
  files: ['LEFT', '[RIGHT]'],
  options: { count: { value: 'N', help: 'how many', default: '5' }, loud: { help: 'say more' } },
  async run({ files, integer, flag }) {
    seen = [files, integer('count', 1), flag('loud')];
  },
  sample: () => [],
});
const call = (args) => invoke('example', example, args.split(' '), new AbortController().signal);

describe('invoke', () => {
  it.each([
    ['a', [['a'], 5, false]],
    ['--count 7 a --loud -- -b', [['a', '-b'], 7, true]],
  ])('reads %j', async (args, expected) => {
    await call(args);
    expect(seen).toEqual(expected);
  });

  it.each([
    ['--loud', 'missing LEFT'],
    ['a b c', 'unexpected argument c'],
    ['a --count 1.5', '--count must be a whole number of at least 1, but is 1.5'],
    ['a --count 0', '--count must be a whole number of at least 1, but is 0'],
    ['a --out=', '--out needs a value'],
    ['a --cuont 1', '--cuont is not an option; --help lists them'],
  ])('refuses %j', async (args, message) => {
    await expect(call(args)).rejects.toStrictEqual(new UsageError(message));
  });

  it("shows a command's options", async () => {
    const log = vi.spyOn(console, 'log').mockImplementation(() => {});
    await call('-h');
    expect(log.mock.calls[0][0]).toMatch(/example LEFT \[RIGHT\].*--count N +how many \(default 5\).*--out DIR/s);
    log.mockRestore();
  });
});
