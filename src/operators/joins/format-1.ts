import type { Key } from '../../engine/key.js';
import type { Host } from '../../engine/logic/logic.js';
import type { RecordLocation } from '../../engine/reject.js';
import { put } from '../../engine/state/state.js';
import type { AsOfSnapshot } from './as-of-logic.js';
import type { IntervalSnapshot } from './interval-logic.js';
import type { SavedEvent } from './kept-events.js';

interface Event {
  readonly time: number;
  readonly key: Key;
  readonly value: unknown;
  readonly location?: RecordLocation;
}

interface SavedAsOf {
  readonly events: Event[];
  readonly versions: (Event & { deleted: boolean })[];
  readonly rows: Event[];
  readonly tableEnded: boolean;
}

export const readAsOf =
  ({ maxAgeMs, deleted }: { maxAgeMs: number; deleted: unknown }) =>
  (saved: SavedAsOf, { state, watermark }: Host<never>): AsOfSnapshot => {
    for (const { time, key, value, location = null } of saved.events)
      state.queue('events').push(time, { key, value, location });
    for (const { time, ...version } of saved.versions) state.queue('versions').push(time, version);
    const rows = state.table<{ time: number; value: unknown }>('rows');
    for (const { time, key, value } of saved.rows) {
      const twin = rows.get(key);
      if (!twin || twin.value.time <= time) put(rows, key, { time, value });
      if (!twin && maxAgeMs < Infinity) state.queue('expiries').push(time, key);
    }
    // Format 1 remembered no tombstones.
    return { rows: rows.size, tableEnded: saved.tableEnded, forgottenUntil: deleted ? watermark : -Infinity };
  };

export function readLookup(
  saved: { rows: Event[]; events: Event[]; heldAt: number; tableEnded: boolean },
  { state }: Host<never>,
): boolean {
  for (const { key, value } of saved.rows) put(state.table('rows'), key, value);
  for (const { key, value, location = null } of saved.events)
    state.queue('events').push(saved.heldAt, { key, value, location });
  return saved.tableEnded;
}

export function readInterval(
  saved: Record<'left' | 'right', { events: (Event & { matched: boolean })[]; ended: boolean }>,
  { state }: Host<never>,
): IntervalSnapshot {
  let serial = 0;
  for (const side of ['left', 'right'] as const) {
    for (const { time, key, value, matched } of saved[side].events) {
      state.queue<SavedEvent>(side).push(time, [serial++, key, value, matched]);
    }
  }
  return { ended: [saved.left.ended, saved.right.ended], serial };
}
