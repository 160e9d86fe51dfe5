import type { Key } from '../../engine/key.js';
import type { Host, Logic } from '../../engine/logic/logic.js';
import { RecordError } from '../../engine/reject.js';
import { byKey, isWindowResult, keptKey, type Row, type WindowResult } from '../../engine/row.js';
import { MemoryTable } from '../../engine/state/memory-state.js';
import type { Entry, Table } from '../../engine/state/state.js';
import { best, mayPlace, place, placedIn, type Ranking } from '../../engine/structures/ranking.js';
import { warn } from '../../engine/warning.js';
import { inStrides, type MaybeWork, type Work } from '../../engine/work.js';
import { Standings } from './standings.js';
import { groupOf, rankOf, type TopRules } from './top-rules.js';

/** A ranking for each group. `count` is how many items place. */
class Groups {
  constructor(
    private readonly rules: TopRules,
    readonly rankings: Table<Ranking<unknown>>,
    public count: number,
  ) {}

  get size(): number {
    return this.count;
  }

  /** Emits the group's row, if the item has changed it and `updates` asks for that. */
  offer(item: unknown, emit?: (row: Row<Key, unknown[]>) => void): void {
    const { rules, rankings } = this;
    const rank = rankOf(rules, item);
    const key = groupOf(rules, item);
    const known = rankings.get(key);
    if (known !== undefined && !mayPlace(rules, known.value, rank, item)) return;
    const group = rankings.edit(key) ?? rankings.add(key, { places: [], settled: 0 });
    this.count -= placedIn(rules, group.value);
    place(rules, group.value, rank, item);
    const row = rules.updates ? this.rowOf(group) : undefined;
    this.count += placedIn(rules, group.value);
    if (row) emit!(row);
  }

  drain(visit: (row: Row<Key, unknown[]>) => void): Work {
    return this.rankings.drain((group) => visit(this.rowOf(group)));
  }

  private rowOf({ key, value }: Entry<Ranking<unknown>>): Row<Key, unknown[]> {
    return { key: keptKey(key), value: best(this.rules, value) };
  }
}

/** Ranks the rows of each window at once, and any other values as they come. It saves the `count` of its groups. */
export class TopLogic implements Logic<unknown, number> {
  private readonly rowRules: TopRules;
  private readonly groups: Groups | Standings;
  private readonly emit = (row: Row<Key, unknown[]>): void => this.host.emit(row);
  private watchesUpdates: boolean;

  constructor(
    private readonly host: Host<WindowResult<Key, unknown[]> | Row<Key, unknown[]>>,
    private readonly rules: TopRules,
    count = 0,
  ) {
    this.rowRules = { ...rules, updates: false, breakTie: byKey as TopRules['breakTie'] };
    this.groups = rules.identity
      ? new Standings(rules, host.state, count)
      : new Groups(rules, host.state.table('rankings'), count);
    this.watchesUpdates = !rules.identity;
  }

  onValue(value: unknown): MaybeWork {
    if (isWindowResult(value)) return this.rankWindow(value);
    const { origin, name } = this.host;
    if (this.watchesUpdates && (origin?.isUpdate || origin?.firing)) {
      this.watchesUpdates = false;
      warn(
        'updates-ranked',
        `${name} takes in updates, so it may rank a key twice. Give it identity: (row) => row.key.`,
      );
    }
    this.groups.offer(value, this.emit);
  }

  onEnd(): MaybeWork {
    if (!this.rules.updates) return this.groups.drain(this.emit);
  }

  /** Values that are kept will be emitted later, or again, so the clock stays where it was when the first came. */
  hold(watermark: number): number {
    return this.groups.size > 0 ? -Infinity : watermark;
  }

  size(): number {
    return this.groups.size;
  }

  snapshot(): number {
    return this.groups.count;
  }

  private *rankWindow({ start, end, firing, rows }: WindowResult<Key, unknown>): Work {
    const groups = new Groups(this.rowRules, new MemoryTable(), 0);
    yield* inStrides(rows, (row) => {
      try {
        groups.offer(row);
      } catch (error) {
        if (!(error instanceof RecordError)) throw error;
        this.host.reject(error.reason, error.message, row);
      }
    });
    const ranked: Row<Key, unknown[]>[] = [];
    yield* groups.drain((row) => ranked.push(row));
    this.host.emit({ start, end, firing, rows: ranked });
  }
}
