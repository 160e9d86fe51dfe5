import type { WindowResult } from '../row.js';
import { warn } from '../warning.js';
import type { Host, Origin } from './logic.js';

export const asFiring = (origin: Origin | undefined, firing: Origin['firing']): Origin => ({
  locate: () => origin?.locate(),
  firing,
});

/** Emits a window. An early or late firing is marked as one, since a `map` downstream may drop its `firing`. */
export function emitWindow<K, R>(host: Host<WindowResult<K, R>>, window: WindowResult<K, R>): void {
  const { origin } = host;
  if (window.firing !== 'onTime') host.setOrigin(asFiring(origin, window.firing));
  host.emit(window);
  host.setOrigin(origin);
}

/** Warns once where an aggregate takes in the early or late firings of a window, each of which repeats the others. */
export class FiringWatch {
  private warned = false;
  /** Whether the values have a `firing`. Only the first is asked, since asking an event for what it lacks is slow. */
  private labelled: boolean | undefined = undefined;

  constructor(private readonly host: Pick<Host<never>, 'name' | 'origin'>) {}

  see(value: unknown): void {
    this.labelled ??= firingOf(value) !== undefined;
    const firing = this.labelled ? firingOf(value) : this.host.origin?.firing;
    if ((firing !== 'early' && firing !== 'late') || this.warned) return;
    this.warned = true;
    warn(
      'firings-added-up',
      `${this.host.name} takes in the ${firing} firings of a window, so it may count some events more than once. ` +
        "Filter for firing === 'onTime' before it, or give it the events themselves.",
    );
  }
}

/** The early and late firings that a step has taken in. Its state keeps no mark, so this guesses one for what it emits. */
export class HeldFirings {
  hasAny = false;
  private unlabelled: Origin['firing'] = undefined;

  note(value: unknown, firing: Origin['firing']): void {
    this.hasAny = true;
    if (!firingOf(value)) this.unlabelled = firing;
  }

  of(value: unknown, origin: Origin | undefined): Origin['firing'] {
    const firing = firingOf(value);
    if (firing === 'early' || firing === 'late') return firing;
    return firing === 'onTime' ? undefined : (origin?.firing ?? this.unlabelled);
  }
}

function firingOf(value: unknown): unknown {
  const row = value as { start?: unknown; firing?: unknown } | null | undefined;
  return typeof row?.start === 'number' ? row.firing : undefined;
}
