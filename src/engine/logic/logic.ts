import type { RecordLocation, RejectReason } from '../reject.js';
import type { State } from '../state/state.js';
import type { MaybeWork, Work } from '../work.js';

/** Tells where the record now passing came from. Asked only when one is rejected. */
export interface Origin {
  locate(): RecordLocation | undefined;
  /** Present where it comes of a window's early or late firing. */
  readonly firing?: 'early' | 'late';
  /** Present where it comes of an update by `aggregateByKey`, which a later one replaces. */
  readonly isUpdate?: true;
}

/** The origin of a value that has waited, from the place that was noted when it came. */
export const originAt = (location: RecordLocation | null): Origin | undefined =>
  location ? { locate: () => location } : undefined;

/** The origin of the value now passing, fit to keep while that value waits. */
export function keptOrigin(origin: Origin | undefined): Origin | undefined {
  const location = origin?.locate();
  return origin && { locate: () => location, firing: origin.firing };
}

/** What the adapter offers to a piece of logic. */
export interface Host<O> {
  /** The name that the user knows the operator by. */
  readonly name: string;
  /** The operator's watermark: -Infinity until there is one. It never goes back. */
  readonly watermark: number;
  readonly state: State;
  /** True once nobody listens. */
  readonly closed: boolean;
  /** Where the value being taken in came from, if its source tells. */
  readonly origin: Origin | undefined;
  emit(value: O): void;
  /** Without `location`, a reject made in `onValue` gets that of the value being taken in. */
  reject(reason: RejectReason, message: string, value: unknown, location?: RecordLocation): void;
  /** Names the origin of what is emitted or rejected, until the present call into the logic returns. */
  setOrigin(origin: Origin | undefined): void;
  /** Moves the clock of what follows in the midst of long work, to a time that `hold` will not be below afterwards. */
  handOn?(hold: number): void;
  /** Runs `action` as a call into the logic after `ms` of wall time, unless the returned function is called first. */
  after(ms: number, action: () => MaybeWork): () => void;
}

/**
 * The state of one run of an operator, and the rules that change it.
 *
 * The adapter never calls into a logic that is already running, so a subscriber that re-enters is not its concern.
 * A method that may take long is a generator, or returns one. The call then lasts until that work is done.
 * What a logic throws fails the stream, but for a `RecordError` from `onValue`, which rejects the value.
 */
export interface Logic<I, S = unknown> {
  /** Called first. */
  onStart?(): Work;
  /**
   * Takes in a value from input number `input`. On an input with a `time`, `timeMs` is finite and not late, though it
   * may equal the watermark; on any other it is NaN. If the value moves the watermark, `onWatermark` follows.
   */
  onValue(value: I, timeMs: number, input: number): MaybeWork;
  /** The watermark has risen. It is always finite: the end of input is `onEnd`. */
  onWatermark?(watermark: number): MaybeWork;
  /** One input has completed. If it was the last, `onEnd` follows. */
  onInputEnd?(input: number): MaybeWork;
  /** Every input has completed: emit all that is open. The state is let go afterwards. `flushAtEnd: false` leaves out both. */
  onEnd?(): MaybeWork;
  /** Replaces the rule that an event before the watermark is late. Where this gives false, `onValue` follows. */
  isLate?(timeMs: number, value: I, input: number): boolean;
  /**
   * The earliest event time that this logic may still emit, for what it holds and for events yet to come. It is the
   * clock of whatever follows. By default it is the watermark. An answer below an earlier one leaves the clock as it is.
   * Asked whenever the watermark rises, so it must be cheap.
   */
  hold?(watermark: number): number;
  /** True asks the sources that feed only this input to wait. */
  isFull?(input: number): boolean;
  /** How many entries are kept: events, keys, accumulators and timers. */
  size(): number;
  /** What it keeps outside `host.state`: a little plain data, which is encoded at once. Its shape is a stored format. */
  snapshot?(): S;
  /** The run is over, for whatever reason. */
  dispose?(): void;
}
