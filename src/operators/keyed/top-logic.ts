import { type Key, normalizeKey } from '../../engine/key.js';
import { KeyTable } from '../../engine/key-table.js';
import type { Host, Logic } from '../../engine/logic.js';
import { checkRank, type Rank } from '../../engine/rank.js';
import { Ranking, type RankingRules } from '../../engine/ranking.js';
import { RecordError } from '../../engine/reject.js';
import { byKey, isWindowResult, keptKey, type Row, type WindowResult } from '../../engine/row.js';

export interface TopRules extends Omit<RankingRules<unknown>, 'breakTie'> {
  readonly key: ((item: unknown) => Key) | undefined;
  readonly by: (item: unknown) => Rank | null | undefined;
  readonly updates: boolean;
}

export interface TopSnapshot {
  readonly groups: [key: Key, places: [rank: Rank, value: unknown][]][];
}

interface Group {
  readonly key: Key;
  readonly ranking: Ranking<unknown>;
}

/** A ranking for each group. */
class Groups {
  readonly all = new KeyTable<Key, Group>();
  /** The group last used, which is the only one where there is no `key`. */
  private recent: Group | undefined = undefined;

  constructor(private readonly rules: RankingRules<unknown>) {}

  of(key: Key): Group {
    if (this.recent !== undefined && this.recent.key === key) return this.recent;
    this.recent = this.all.get(key);
    if (this.recent === undefined) {
      this.recent = { key: keptKey(key), ranking: new Ranking(this.rules) };
      this.all.put(this.recent);
    }
    return this.recent;
  }

  rows(): Row<Key, unknown[]>[] {
    return this.all.toArray().map(rowOf).sort(byKey);
  }
}

function rowOf({ key, ranking }: Group): Row<Key, unknown[]> {
  return { key: keptKey(key), value: ranking.values() };
}

/** Ranks the rows of each window at once, and any other values as they come. */
export class TopLogic implements Logic<unknown, TopSnapshot> {
  private readonly rowRules: RankingRules<unknown>;
  private readonly groups: Groups;

  constructor(
    private readonly host: Host<WindowResult<Key, unknown[]> | Row<Key, unknown[]>>,
    private readonly rules: TopRules,
    snapshot: TopSnapshot | undefined,
  ) {
    const { n, sign, ties } = rules;
    this.rowRules = { n, sign, ties, breakTie: byKey as RankingRules<unknown>['breakTie'] };
    this.groups = new Groups({ n, sign, ties, breakTie: () => 0 });
    for (const [key, places] of snapshot?.groups ?? []) {
      const { ranking } = this.groups.of(key);
      for (const [rank, value] of places) ranking.offer(rank, value);
      ranking.best();
    }
  }

  onValue(value: unknown): void {
    if (isWindowResult(value)) this.rankWindow(value);
    else {
      const changed = this.offer(this.groups, value);
      if (changed && this.rules.updates) this.host.emit(rowOf(changed));
    }
  }

  onEnd(): void {
    const rows = this.rules.updates ? [] : this.groups.rows();
    this.groups.all.clear();
    for (let at = 0; at < rows.length && !this.host.closed; at++) this.host.emit(rows[at]!);
  }

  /** Values that are kept will be emitted later, or again, so the clock stays where it was when the first came. */
  hold(watermark: number): number {
    return this.groups.all.size > 0 ? -Infinity : watermark;
  }

  size(): number {
    return this.groups.all.toArray().reduce((size, { ranking }) => size + ranking.best().length, 0);
  }

  snapshot(): TopSnapshot {
    return {
      groups: this.groups.all
        .toArray()
        .map(({ key, ranking }) => [key, ranking.best().map(({ rank, value }) => [rank, value])]),
    };
  }

  private rankWindow({ start, end, firing, rows }: WindowResult<Key, unknown>): void {
    const groups = new Groups(this.rowRules);
    for (const row of rows) {
      try {
        this.offer(groups, row);
      } catch (error) {
        if (!(error instanceof RecordError)) throw error;
        this.host.reject(error.reason, error.message, row);
      }
    }
    this.host.emit({ start, end, firing, rows: groups.rows() });
  }

  /** Gives the item's group, unless the item is known not to place. */
  private offer(groups: Groups, item: unknown): Group | undefined {
    const { by, key } = this.rules;
    const rank = checkRank('by', by(item));
    if (rank === null) throw new RecordError('invalid', 'by gave null or undefined, which has no rank');
    const group = groups.of(key ? normalizeKey(key(item)) : null);
    return group.ranking.offer(rank, item) ? group : undefined;
  }
}
