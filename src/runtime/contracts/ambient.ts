import type { Origin } from '../../engine/logic/logic.js';
import type { Frame, Junction } from './graph.js';
import type { JoinGraph } from './operator-spec.js';

interface Ambient {
  frame: Frame | undefined;
  origin: Origin | undefined;
  /** The Observables that this library has made. */
  readonly observables: WeakSet<object>;
  readonly junctions: WeakMap<object, Junction>;
  /** Set by the first pipeline. */
  joinPipeline?: JoinGraph;
}

/** The number changes with the shape of what is shared, so that two releases in one process keep apart. */
const KEY = Symbol.for('rxjs-event-time.ambient.2');
const shared = globalThis as { [KEY]?: Ambient };
shared[KEY] ??= { frame: undefined, origin: undefined, observables: new WeakSet(), junctions: new WeakMap() };

/**
 * What travels beside the values. RxJS subscribes and emits synchronously, so whoever makes the call sets it, and puts
 * it back afterwards. It is global so that the ESM and CommonJS builds share one.
 */
export const ambient: Ambient = shared[KEY];

export function withFrame<T>(frame: Frame | undefined, action: () => T): T {
  const outer = ambient.frame;
  ambient.frame = frame;
  try {
    return action();
  } finally {
    ambient.frame = outer;
  }
}

/** What is known of the values that pass a subscriber. */
export function junctionAt(hop: object): Junction {
  const junction = ambient.junctions.get(hop) ?? { links: new Set(), ports: new Map() };
  ambient.junctions.set(hop, junction);
  return junction;
}
