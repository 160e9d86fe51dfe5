import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, it } from 'vitest';

const root = resolve(process.env.REFERENCE_DATA ?? '../shared/data');

/** The path of a file among the public reference data. */
export const referencePath = (...parts: string[]) => join(root, ...parts);

/** A `describe` for tests that read reference data: without the folder it is skipped aloud, or fails in CI. */
export function describeWithReferenceData(name: string, body: () => void) {
  if (existsSync(root)) return describe(name, body);
  const message = `there is no reference data at ${root}; set REFERENCE_DATA to its folder`;
  if (process.env.CI === 'true') {
    return it(name, () => {
      throw new Error(message);
    });
  }
  process.stderr.write(`Skipped "${name}": ${message}\n`);
  return it.skip(name, () => {});
}
