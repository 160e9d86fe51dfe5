import { hasNull, type Key, normalizeKey } from '../../engine/key.js';
import type { Host, Logic } from '../../engine/logic/logic.js';
import type { Work } from '../../engine/work.js';
import { type JoinType, LEFT, RIGHT } from './join.js';
import { type Kept, KeptEvents } from './kept-events.js';

export interface IntervalRule<L, R> {
  readonly leftKey: (event: L) => Key;
  readonly rightKey: (event: R) => Key;
  readonly lowMs: number;
  readonly highMs: number;
  readonly type: JoinType;
}

export interface IntervalSnapshot {
  /** By input. */
  readonly ended: boolean[];
  readonly serial: number;
}

interface Side {
  readonly input: number;
  readonly other: number;
  readonly key: (event: never) => Key;
  /** A partner's time, less that of an event of this side, is from `low` to `high`. */
  readonly low: number;
  readonly high: number;
  readonly outer: boolean;
  readonly pair: (partner: Kept, own: Kept) => boolean;
}

/** Pairs an event, as it arrives, with the kept events of the other side, and keeps it while a partner may still come. */
export class IntervalLogic<L, R> implements Logic<L | R, IntervalSnapshot> {
  private readonly sides: readonly [Side, Side];
  private readonly kept: KeptEvents;
  private readonly ended: boolean[];

  constructor(
    { leftKey, rightKey, lowMs, highMs, type }: IntervalRule<L, R>,
    private readonly host: Host<{ left: unknown; right: unknown }>,
    { ended, serial }: IntervalSnapshot = { ended: [false, false], serial: 0 },
  ) {
    const side = (input: number, key: Side['key'], low: number, high: number, name: JoinType): Side => {
      const pair: Side['pair'] = (partner, own) => this.pair(input, own, partner);
      return { input, other: 1 - input, key, low, high, outer: type === name || type === 'full', pair };
    };
    this.sides = [side(LEFT, leftKey, lowMs, highMs, 'left'), side(RIGHT, rightKey, -highMs, -lowMs, 'right')];
    this.kept = new KeptEvents(host.state, serial);
    this.ended = ended;
  }

  *onStart(): Work {
    for (const side of this.sides) yield* this.kept.restore(side.input, (time) => this.mayMatch(side, time));
  }

  onValue(value: L | R, time: number, input: number): void {
    const side = this.sides[input]!;
    const key = normalizeKey(side.key(value as never));
    const matchable = !hasNull(key);
    // In an outer join it waits its turn, or a side that runs ahead would put the output far out of order.
    if (!matchable && !side.outer) return;
    const event = this.kept.create(key, time, value);
    if (matchable) event.slot.indexes[side.other]?.scan(event, side.low, side.high, side.pair);
    if (this.mayMatch(side, time)) this.kept.keep(input, event);
    else this.retire(input, event);
  }

  *onWatermark(watermark: number): Work {
    const { sides, kept } = this;
    for (;;) {
      const leftPassed = watermark - kept.queues[LEFT].firstTime - sides[LEFT].high;
      const rightPassed = watermark - kept.queues[RIGHT].firstTime - sides[RIGHT].high;
      if (leftPassed <= 0 && rightPassed <= 0) return;
      const input = leftPassed >= rightPassed ? LEFT : RIGHT;
      yield this.retire(input, kept.shift(input));
    }
  }

  /** Once one input has ended, no event of the other has a partner to wait for. */
  *onInputEnd(input: number): Work {
    const { other } = this.sides[input]!;
    this.ended[input] = true;
    while (this.kept.queues[other]!.size > 0) yield this.retire(other, this.kept.shift(other));
  }

  /** Any kept event may yet be half of a result, and what follows may go by the time of either half. */
  hold(watermark: number): number {
    return Math.min(watermark, this.kept.queues[LEFT].firstTime, this.kept.queues[RIGHT].firstTime);
  }

  size(): number {
    return this.kept.queues[LEFT].size + this.kept.queues[RIGHT].size;
  }

  snapshot(): IntervalSnapshot {
    return { ended: this.ended, serial: this.kept.serial };
  }

  /** Whether a partner may still come for an event of this side and time. */
  private mayMatch(side: Side, time: number): boolean {
    return !this.ended[side.other] && this.host.watermark - time <= side.high;
  }

  /** Gives whether to go on. */
  private pair(input: number, own: Kept, partner: Kept): boolean {
    if (!partner.matched && this.sides[1 - input]!.outer) this.kept.touch(1 - input, partner);
    partner.matched = own.matched = true;
    this.emit(input, own.value, partner.value);
    return !this.host.closed;
  }

  /** The event has met all the partners that it will. */
  private retire(input: number, event: Kept): void {
    this.kept.letGo(event);
    if (!event.matched && this.sides[input]!.outer) this.emit(input, event.value, null);
  }

  private emit(input: number, own: unknown, partner: unknown): void {
    this.host.emit(input === LEFT ? { left: own, right: partner } : { left: partner, right: own });
  }
}
