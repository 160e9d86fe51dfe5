import type { Aggregation } from '../../engine/aggregation.js';
import { FiringWatch } from '../../engine/firings.js';
import { type Key, normalizeKey } from '../../engine/key.js';
import { KeyTable } from '../../engine/key-table.js';
import type { Host, Logic } from '../../engine/logic.js';
import { keptKey, type Row, rowsOf } from '../../engine/row.js';

export interface AggregateRules<T, K, R> {
  readonly key: (value: T) => K;
  readonly aggregation: Aggregation<T, R>;
  readonly updates: boolean;
}

export interface AggregateSnapshot<K> {
  readonly states: [key: K, state: unknown][];
}

/** One state for each key, until the input ends. */
export class AggregateLogic<T, K extends Key, R> implements Logic<T, AggregateSnapshot<K>> {
  private readonly groups = new KeyTable<K, { key: K; state: unknown }>();
  private readonly firings: FiringWatch;

  constructor(
    private readonly host: Host<Row<K, R>>,
    private readonly rules: AggregateRules<T, K, R>,
    snapshot: AggregateSnapshot<K> | undefined,
  ) {
    this.firings = new FiringWatch(host);
    for (const [key, state] of snapshot?.states ?? []) {
      // Format 1 kept 7 and 7n apart.
      const twin = this.groups.get(key);
      this.groups.put({ key, state: twin ? rules.aggregation.merge(twin.state, state) : state });
    }
  }

  onValue(value: T): void {
    this.firings.see(value);
    const { aggregation, updates } = this.rules;
    const key = normalizeKey(this.rules.key(value));
    let group = this.groups.get(key);
    if (group !== undefined) group.state = aggregation.add(group.state, value, 0);
    else {
      group = { key: keptKey(key), state: aggregation.add(aggregation.create(), value, 0) };
      this.groups.put(group);
    }
    if (updates) this.host.emit({ key: keptKey(group.key), value: aggregation.peek(group.state) });
  }

  onEnd(): void {
    const rows = this.rules.updates ? [] : rowsOf(this.groups.toArray(), this.rules.aggregation.result);
    this.groups.clear();
    for (let at = 0; at < rows.length && !this.host.closed; at++) this.host.emit(rows[at]!);
  }

  /** A final result may hold any event that has been taken in. */
  hold(watermark: number): number {
    return this.rules.updates ? watermark : -Infinity;
  }

  size(): number {
    return this.groups.size;
  }

  snapshot(): AggregateSnapshot<K> {
    return { states: this.groups.toArray().map(({ key, state }) => [key, state]) };
  }
}
