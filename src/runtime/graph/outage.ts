import { durationMs } from '../../engine/duration.js';
import { warn } from '../../engine/warning.js';
import type { WatermarkOptions } from '../options.js';
import { startBackgroundTimer, startTimer } from '../timers.js';
import type { Hop } from './hops.js';
import type { GraphLink, Junction } from './types.js';

/**
 * Counts the time since an input under `retry` or the like last spoke, over any number of failed attempts. After its
 * `idleAfter` it stops holding the clock. With no `idleAfter` it holds on, and says so.
 */
export function startOutage({ node }: GraphLink, hop: Hop, junction: Junction): NonNullable<Junction['outage']> {
  const { idleAfter, scheduler } = node.spec.options as WatermarkOptions;
  const { label } = node;
  const goIdle = (): void => {
    outage.idle = true;
    junction.waiting?.leave();
  };
  const tell = (): void => {
    if (!junction.waiting && [...junction.links].some((link) => link.node.valuesOut > 0)) return;
    warn(
      'input-down',
      `${label} has been down for 10 s, and holds the clock until it is back. To go on without it, give it idleAfter.`,
    );
  };
  const cancel =
    idleAfter === undefined
      ? startBackgroundTimer(10_000, tell)
      : startTimer(durationMs(label, 'idleAfter', idleAfter, 'positive'), goIdle, scheduler);
  const outage = { idle: false, cancel };
  if (junction.outage) junction.outage.cancel();
  else hop.add(() => junction.outage!.cancel());
  return outage;
}
