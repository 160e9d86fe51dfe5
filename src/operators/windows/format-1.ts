import type { Aggregation } from '../../engine/aggregation.js';
import type { Key } from '../../engine/key.js';
import type { Host } from '../../engine/logic/logic.js';
import { Forest } from '../../engine/state/forest.js';
import { KeyTable } from '../../engine/structures/key-table.js';
import { lastBefore } from '../../engine/structures/time-tree.js';
import type { FixedWindowsSnapshot } from '../../engine/windows/fixed-windows.js';
import type { WindowRules } from '../../engine/windows/rules.js';
import type { Session } from '../../engine/windows/sessions.js';
import type { SavedCell } from '../../engine/windows/slices.js';

interface SavedSlices {
  readonly slices: { start: number; changed: boolean; states: SavedCell<Key>[] }[];
}

export const readFixedWindows =
  ({ aggregation }: { aggregation: Aggregation<never, unknown> }) =>
  ({ slices }: SavedSlices, host: Host<never>): FixedWindowsSnapshot => {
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

/** In the order of their starts. */
interface SavedSessions {
  readonly sessions: ({ key: Key } & Omit<Session, 'due' | 'left' | 'right'>)[];
}

export const readSessions =
  ({ aggregation, latenessMs, earlyEveryMs }: WindowRules<never, Key, unknown>) =>
  (saved: SavedSessions, { state, watermark }: Host<never>): number => {
    const sessions = new Forest(state.table<Session>('sessions'), 0);
    for (const { key, ...data } of saved.sessions) {
      data.changed &&= earlyEveryMs !== undefined;
      let session = lastBefore(sessions.roots.edit(key)?.value, data.end);
      if (session && session.end > data.start) {
        session.state = aggregation.merge(session.state, data.state);
        session.end = Math.max(session.end, data.end);
        session.events += data.events;
        session.fired ||= data.fired;
        session.changed ||= data.changed;
      } else {
        session = { ...data, due: 0, left: null, right: null };
        sessions.add(key, session);
        state.queue('starts').push(session.start, key);
      }
      session.due = session.end > watermark ? session.end : session.end + latenessMs;
      state.queue('dues').push(session.due, [key, session.start]);
      if (data.changed) state.queue('changed').push(0, [key, session.start]);
    }
    return sessions.size;
  };
