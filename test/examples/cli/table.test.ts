import { describe, expect, it } from 'vitest';
import { formatTable } from '../../../examples/cli/table.js';

describe('formatTable', () => {
  it('aligns text left and numbers right, counting wide characters twice', () => {
    const rows = [
      { name: '東京', n: 1234.567, at: new Date(0) },
      { name: 'x', n: 2n, at: null },
    ];
    expect(formatTable(rows).split('\n')).toEqual([
      'name        n  at',
      '────  ───────  ────────────────────',
      '東京  1234.57  1970-01-01T00:00:00Z',
      'x           2',
    ]);
  });

  it('spells out what a terminal would obey', () => {
    expect(
      formatTable([{ 'a\r': '\x1b[2J\n\x9b\u202e' }])
        .split('\n')
        .toSpliced(1, 1),
    ).toEqual(['a\\u000d', '\\u001b[2J\\u000a\\u009b\\u202e']);
  });

  it('cuts long text and long lists, and says so', () => {
    const rows = [{ a: 'abcdef' }, { a: 'abcd' }, { a: 'left out' }];
    expect(formatTable(rows, { limit: 2, cellWidth: 4 })).toBe('a\n────\nabc…\nabcd\n… and 1 more');
    expect(formatTable([])).toBe('(none)');
  });
});
