import type { OperatorFunction } from 'rxjs';
import type { Aggregator } from '../../aggregates/aggregator.js';
import { type Duration, durationMs } from '../../engine/duration.js';
import type { Key } from '../../engine/key.js';
import type { Logic } from '../../engine/logic/logic.js';
import { optionError } from '../../engine/options.js';
import type { WindowResult } from '../../engine/row.js';
import { FixedWindows, type FixedWindowsSnapshot } from '../../engine/windows/fixed-windows.js';
import { HoppingGrid } from '../../engine/windows/grid.js';
import type { NexmarkEvent } from '../../models/nexmark/events.js';
import { defineWindow } from '../../operators/windows/define-window.js';
import { readFixedWindows } from '../../operators/windows/format-1.js';
import { firstPartOf } from '../../runtime/define/part.js';
import { eventTime, type QueryOptions } from './query.js';

interface QueryWindow<E extends NexmarkEvent, K extends Key, R, S> {
  /** Names the state in a checkpoint. */
  readonly step: string;
  readonly reads: (event: NexmarkEvent) => event is E;
  readonly size: Duration;
  /** Without it the windows are tumbling. */
  readonly hop?: Duration;
  readonly key: ((event: NoInfer<E>) => K) | undefined;
  readonly aggregate: Aggregator<NoInfer<E>, R, S>;
}

const MOST_HOPS = 100_000;

/**
 * A hopping or tumbling window over the events that a query reads. Unlike with a `filter` in front of it, the others
 * move its clock too. They are never late.
 */
export function queryWindow<E extends NexmarkEvent, K extends Key, R, S>(
  name: string,
  options: QueryOptions,
  window: QueryWindow<E, K, R, S>,
): OperatorFunction<NexmarkEvent, WindowResult<K, R>> {
  const { step, reads, key, aggregate } = window;
  const size = durationMs(name, 'size', window.size, 'positive');
  const hop = window.hop === undefined ? size : durationMs(name, 'hop', window.hop, 'positive');
  if (size / hop > MOST_HOPS) throw optionError(name, 'hop', `at least size / ${MOST_HOPS}`, window.hop);
  const grid = new HoppingGrid(size, hop, 0);
  const operator = defineWindow<E, K, R, FixedWindowsSnapshot>(
    { ...firstPartOf(options, name, step), time: eventTime, key, aggregate },
    {
      name,
      settings: { size, hop },
      create: (host, rules, snapshot) => reading(reads, new FixedWindows(host, grid, rules, snapshot)),
      fromFormat1: readFixedWindows,
    },
  );
  return operator as OperatorFunction<NexmarkEvent, WindowResult<K, R>>;
}

function reading<E extends NexmarkEvent, K extends Key, R>(
  reads: (event: NexmarkEvent) => event is E,
  windows: FixedWindows<E, K, R>,
): Logic<NexmarkEvent, FixedWindowsSnapshot> {
  return {
    onStart: () => windows.onStart(),
    onValue: (event, timeMs) => (reads(event) ? windows.onValue(event, timeMs) : undefined),
    isLate: (timeMs, event) => reads(event) && windows.isLate(timeMs),
    onWatermark: (watermark) => windows.onWatermark(watermark),
    onEnd: () => windows.onEnd(),
    hold: () => windows.hold(),
    size: () => windows.size(),
    snapshot: () => windows.snapshot(),
  };
}
