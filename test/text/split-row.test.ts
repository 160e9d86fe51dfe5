import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { DeadEnds, splitRow } from '../../src/text/csv/split-row.js';

function splitAtEachLine(text: string, limit: number, deadEnds?: DeadEnds) {
  const starts = [...text.matchAll(/^(?=.)/gm)].map(({ index }) => index);
  return starts.map((start) => splitRow(text, start, ',', limit, true, Infinity, deadEnds));
}

describe('splitRow with dead ends', () => {
  it('follows a chain of stray quotes once', () => {
    const deadEnds = new DeadEnds();
    const visit = vi.spyOn(deadEnds, 'visit');
    splitAtEachLine('a","b\n'.repeat(200), Infinity, deadEnds);
    expect(visit.mock.calls.length).toBeLessThan(400);
  });

  it('gives what it gives without them', () => {
    const piece = fc.constantFrom('a', '"', '","', ',', '\n', 'a","b\n');
    fc.assert(
      fc.property(fc.array(piece, { maxLength: 40, size: 'max' }), fc.constantFrom(12, 1000), (pieces, limit) => {
        const text = `${pieces.join('')}\n`;
        expect(splitAtEachLine(text, limit, new DeadEnds())).toEqual(splitAtEachLine(text, limit));
      }),
      { seed: 1, numRuns: 500 },
    );
  });
});
