import { type Key, normalizeKey } from '../../engine/key.js';
import type { Host, Logic } from '../../engine/logic.js';
import { checkRank, type Rank } from '../../engine/rank.js';
import { best, mayPlace, place, placedIn, type Ranking, type RankingRules } from '../../engine/ranking.js';
import { RecordError } from '../../engine/reject.js';
import { byKey, isWindowResult, keptKey, type Row, type WindowResult } from '../../engine/row.js';
import { MemoryTable } from '../../engine/state/memory-state.js';
import type { Entry, Table } from '../../engine/state/state.js';
import { inStrides, type MaybeWork, type Work } from '../../engine/work.js';

export interface TopRules extends RankingRules<unknown> {
  readonly key: ((item: unknown) => Key) | undefined;
  readonly by: (item: unknown) => Rank | null | undefined;
  readonly updates: boolean;
}

/** A ranking for each group. */
class Groups {
  constructor(
    private readonly rules: TopRules,
    readonly rankings: Table<Ranking<unknown>>,
    public placed: number,
  ) {}

  /** Gives the group's row, if the item has changed it and `updates` asks for that. */
  offer(item: unknown): Row<Key, unknown[]> | undefined {
    const { rules, rankings } = this;
    const rank = checkRank('by', rules.by(item));
    if (rank === null) throw new RecordError('invalid', 'by gave null or undefined, which has no rank');
    const key = rules.key ? normalizeKey(rules.key(item)) : null;
    const known = rankings.get(key);
    if (known !== undefined && !mayPlace(rules, known.value, rank, item)) return undefined;
    const group = rankings.edit(key) ?? rankings.add(key, { places: [], settled: 0 });
    this.placed -= placedIn(rules, group.value);
    place(rules, group.value, rank, item);
    const row = rules.updates ? this.rowOf(group) : undefined;
    this.placed += placedIn(rules, group.value);
    return row;
  }

  drain(visit: (row: Row<Key, unknown[]>) => void): Work {
    return this.rankings.drain((group) => visit(this.rowOf(group)));
  }

  private rowOf({ key, value }: Entry<Ranking<unknown>>): Row<Key, unknown[]> {
    return { key: keptKey(key), value: best(this.rules, value) };
  }
}

/** Ranks the rows of each window at once, and any other values as they come. It saves how many values place. */
export class TopLogic implements Logic<unknown, number> {
  private readonly rowRules: TopRules;
  private readonly groups: Groups;

  constructor(
    private readonly host: Host<WindowResult<Key, unknown[]> | Row<Key, unknown[]>>,
    private readonly rules: TopRules,
    placed = 0,
  ) {
    this.rowRules = { ...rules, updates: false, breakTie: byKey as TopRules['breakTie'] };
    this.groups = new Groups(rules, host.state.table('rankings'), placed);
  }

  onValue(value: unknown): MaybeWork {
    if (isWindowResult(value)) return this.rankWindow(value);
    const row = this.groups.offer(value);
    if (row) this.host.emit(row);
  }

  onEnd(): MaybeWork {
    if (!this.rules.updates) return this.groups.drain((row) => this.host.emit(row));
  }

  /** Values that are kept will be emitted later, or again, so the clock stays where it was when the first came. */
  hold(watermark: number): number {
    return this.groups.placed > 0 ? -Infinity : watermark;
  }

  size(): number {
    return this.groups.placed;
  }

  snapshot(): number {
    return this.groups.placed;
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
