import { checkChoice } from '../../engine/options.js';

/** When to emit a key's result: once, at completion, or each time that it changes. */
export type Emit = 'final' | 'updates';

/** Checks an `emit` option. */
export function emitsUpdates(operator: string, emit: Emit = 'final'): boolean {
  return checkChoice(operator, 'emit', emit, ['final', 'updates']) === 'updates';
}
