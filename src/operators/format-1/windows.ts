import type { Aggregation } from '../../engine/aggregation.js';
import type { Key } from '../../engine/key.js';
import { KeyTable } from '../../engine/key-table.js';
import type { Host } from '../../engine/logic.js';
import type { FixedWindowsSnapshot } from '../../engine/windows/fixed-windows.js';
import type { SavedCell } from '../../engine/windows/slices.js';

interface Saved {
  readonly slices: { start: number; changed: boolean; states: SavedCell<Key>[] }[];
}

export const readFixedWindows =
  ({ aggregation }: { aggregation: Aggregation<never, unknown> }) =>
  ({ slices }: Saved, host: Host<never>): FixedWindowsSnapshot => {
    for (const { start, states } of slices) {
      const cells = new KeyTable<{ key: Key; state: unknown }>();
      for (const [key, state] of states) {
        const twin = cells.get(key);
        if (twin) twin.state = aggregation.merge(twin.state, state);
        else cells.add({ key, state });
      }
      for (const { key, state } of cells) host.state.queue('cells').push(start, [key, state]);
    }
    return slices.filter(({ changed }) => changed).map(({ start }) => start);
  };
