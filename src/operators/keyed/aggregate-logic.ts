import type { Aggregation } from '../../engine/aggregation.js';
import { type Key, normalizeKey } from '../../engine/key.js';
import { FiringWatch } from '../../engine/logic/firings.js';
import type { Host, Logic } from '../../engine/logic/logic.js';
import { keptKey, type Row } from '../../engine/row.js';
import type { Table } from '../../engine/state/state.js';
import type { MaybeWork } from '../../engine/work.js';

export interface AggregateRules<T, K, R> {
  readonly key: (value: T) => K;
  readonly aggregation: Aggregation<T, R>;
  readonly updates: boolean;
}

/** One state for each key, until the input ends. */
export class AggregateLogic<T, K extends Key, R> implements Logic<T> {
  private readonly groups: Table<unknown>;
  private readonly firings: FiringWatch;

  constructor(
    private readonly host: Host<Row<K, R>>,
    private readonly rules: AggregateRules<T, K, R>,
  ) {
    this.groups = host.state.table('groups');
    this.firings = new FiringWatch(host);
  }

  onValue(value: T): void {
    this.firings.see(value);
    const { aggregation, updates } = this.rules;
    const key = normalizeKey(this.rules.key(value));
    let group = this.groups.edit(key);
    if (group !== undefined) group.value = aggregation.add(group.value, value, 0);
    else group = this.groups.add(key, aggregation.add(aggregation.create(), value, 0));
    if (!updates) return;
    const { origin } = this.host;
    this.host.setOrigin({ locate: () => origin?.locate(), firing: origin?.firing, isUpdate: true });
    this.host.emit({ key: keptKey(group.key as K), value: aggregation.peek(group.value) });
  }

  onEnd(): MaybeWork {
    const { aggregation, updates } = this.rules;
    if (updates) return;
    return this.groups.drain(({ key, value }) => this.host.emit({ key: key as K, value: aggregation.result(value) }));
  }

  /** A final result may hold any event that has been taken in. */
  hold(watermark: number): number {
    return this.rules.updates ? watermark : -Infinity;
  }

  size(): number {
    return this.groups.size;
  }
}
