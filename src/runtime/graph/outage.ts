import { durationMs } from '../../engine/duration.js';
import { warn } from '../../engine/warning.js';
import { startBackgroundTimer, startTimer } from '../clock/timers.js';
import { junctionAt } from '../contracts/ambient.js';
import type { GraphLink, Hop, Junction } from '../contracts/graph.js';
import type { WatermarkOptions } from '../contracts/options.js';

/** Whether a running node already sends to `open` by another way than `closed`. */
export const hasSuccessor = (closed: Hop, open: Hop): boolean =>
  [...junctionAt(open).links].some(({ route }) => !route[0]!.closed && !route.includes(closed));

/** Has `link`, which has ended, hold the clock at `hop`. False if another does, or if the input has gone idle. */
export function holdClock(link: GraphLink, hop: Hop): boolean {
  const junction = junctionAt(hop);
  if (!junction.links.has(link)) return false;
  if (!junction.outage || link.node.valuesOut > 0) startOutage(link, hop, junction);
  if (junction.outage!.idle || junction.waiting) return false;
  junction.waiting = link;
  return true;
}

/**
 * Counts the time since an input under `retry` or the like last spoke, over any number of failed attempts. After its
 * `idleAfter` it stops holding the clock. With no `idleAfter` it holds on, and says so.
 */
function startOutage({ node }: GraphLink, hop: Hop, junction: Junction): void {
  const { idleAfter, scheduler } = node.spec.options as WatermarkOptions;
  const { label } = node;
  const goIdle = (): void => {
    junction.outage!.idle = true;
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
  if (junction.outage) junction.outage.cancel();
  else hop.add(() => junction.outage!.cancel());
  junction.outage = { idle: false, cancel };
}
