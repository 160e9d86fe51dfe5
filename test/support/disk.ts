import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** An empty folder that lasts as long as the test. Gives the path of what is named inside it. */
export function testFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'event-time-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return (...names: string[]) => join(folder, ...names);
}

/** Every name below a folder, hidden ones too. */
export const namesIn = (folder: string) => readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();

export { bundleProgram } from './bundle.js';
