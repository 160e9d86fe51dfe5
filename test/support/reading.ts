import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { lastValueFrom, type Observable, toArray } from 'rxjs';
import type { Reject } from 'rxjs-event-time';
import { afterAll } from 'vitest';

/** Writes files into a folder that goes when the test file is over. Each call of `folder` gives a new, empty one. */
export function scratchFiles() {
  const root = mkdtempSync(join(tmpdir(), 'reading-'));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  const folder = (files: Record<string, string | Uint8Array> = {}) => {
    const path = mkdtempSync(join(root, 'in-'));
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(path, name)), { recursive: true });
      writeFileSync(join(path, name), content);
    }
    return path;
  };
  const file = (content: string | Uint8Array, name = 'input.txt') => join(folder({ [name]: content }), name);
  return { folder, file };
}

/** All that a source gives: its values and its rejects. */
export async function readAll<T>(source: (options: { onReject: (reject: Reject) => void }) => Observable<T>) {
  const rejects: Reject[] = [];
  const values = await lastValueFrom(source({ onReject: (reject) => rejects.push(reject) }).pipe(toArray()));
  return { values, rejects };
}

export const utf16le = (text: string) => Buffer.from(text, 'utf16le');
export const utf16be = (text: string) => utf16le(text).swap16();
export const windows1252 = (text: string) =>
  Buffer.from(text.replaceAll('€', '\x80').replaceAll('’', '\x92'), 'latin1');
