import { readFileSync } from 'node:fs';
import { afterEach, expect, it, vi } from 'vitest';
import { warn } from '../../src/engine/warning.js';

afterEach(() => vi.restoreAllMocks());

const codesIn = (path, pattern) => [...readFileSync(path, 'utf8').matchAll(pattern)].map(([, code]) => code).sort();

it('is one line that ends with its code, whatever a quoted record holds', () => {
  const said = vi.spyOn(console, 'warn').mockImplementation(() => {});
  warn('rejected', 'a\nb\u001b[2J');
  expect(said.mock.calls).toEqual([['rxjs-event-time: a b [2J [rejected]']]);
});

it('has every code in the manual, and no other', () => {
  const codes = codesIn('src/engine/warning.ts', /^ {2}\| '([a-z-]+)'/gm);
  expect(codes).toContain('rejected');
  expect(codesIn('docs/warnings.md', /^\| `([a-z-]+)`/gm)).toEqual(codes);
});
