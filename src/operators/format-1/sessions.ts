import type { Key } from '../../engine/key.js';
import type { Host } from '../../engine/logic.js';
import { Forest } from '../../engine/state/forest.js';
import { lastBefore } from '../../engine/time-tree.js';
import type { WindowRules } from '../../engine/windows/rules.js';
import type { Session } from '../../engine/windows/sessions.js';

/** In the order of their starts. */
interface Saved {
  readonly sessions: ({ key: Key } & Omit<Session, 'due' | 'left' | 'right'>)[];
}

export const readSessions =
  ({ aggregation, latenessMs, earlyEveryMs }: WindowRules<never, Key, unknown>) =>
  (saved: Saved, { state, watermark }: Host<never>): number => {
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
