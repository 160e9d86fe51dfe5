import type { Host, Logic } from '../../engine/logic/logic.js';
import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { type Sortable, Sorter } from '../../engine/state/sorter.js';
import type { Queue, Table } from '../../engine/state/state.js';
import type { MaybeWork, Work } from '../../engine/work.js';
import type { NexmarkAuction, NexmarkBid, NexmarkEvent } from '../../models/nexmark/events.js';
import { WaitingRoom } from './waiting-room.js';

/** An auction that has closed, and the bid that won it. */
export interface WinningBid {
  readonly auction: NexmarkAuction;
  readonly bid: NexmarkBid;
}

export interface AuctionRules {
  /** Whether a bid at `expires` counts. */
  readonly inclusive: boolean;
  readonly earlyMs: number;
  readonly reserve: boolean;
}

interface Open {
  readonly auction: NexmarkAuction;
  bid: NexmarkBid | null;
}

/**
 * Keeps each open auction with its best bid so far, so a bid costs one look-up and needs no ordering.
 *
 * A bid whose auction is not open waits, as the auction may be on its way. One still to come starts at the watermark or
 * later, so the bid can go once the watermark has passed its time by `earlyMs`.
 */
export class WinningBidsLogic implements Logic<NexmarkEvent, number> {
  private readonly open: Table<Open>;
  private readonly closings: Queue<number>;
  private readonly sold: Sorter<Sortable & { readonly winner: WinningBid }>;
  private readonly waiting: WaitingRoom<NexmarkBid>;

  constructor(
    private readonly host: Host<WinningBid>,
    private readonly rules: AuctionRules,
    waiting?: number,
  ) {
    this.open = host.state.table('open');
    this.closings = host.state.queue('closings');
    this.sold = new Sorter(host.state);
    this.waiting = new WaitingRoom(host.state, rules.earlyMs, waiting);
  }

  isLate(_timeMs: number, event: NexmarkEvent): boolean {
    return event.type !== 'person';
  }

  onValue(event: NexmarkEvent): void {
    if (event.type === 'bid') {
      const open = this.open.edit(event.auction)?.value;
      if (open === undefined) this.waiting.add(event.auction, event);
      else this.offer(open, event);
    } else if (event.type === 'auction') this.onAuction(event);
  }

  onWatermark(watermark: number): MaybeWork {
    if (this.waiting.isDue(watermark) || this.isDue(watermark)) return this.close(watermark);
  }

  onEnd(): Work {
    return this.close(Infinity);
  }

  size(): number {
    return this.open.size + this.waiting.size;
  }

  snapshot(): number {
    return this.waiting.size;
  }

  private onAuction(auction: NexmarkAuction): void {
    const { id, dateTime, expires } = auction;
    if (!(Number.isFinite(expires) && expires >= dateTime)) {
      throw new RecordError('invalid', `expires must be dateTime (${dateTime}) or later, but is ${show(expires)}`);
    }
    if (this.open.get(id)) throw new RecordError('invalid', `an auction with the id ${show(id)} is already open`);
    const open = { auction, bid: null };
    this.open.add(id, open);
    this.closings.push(expires, id);
    for (const bid of this.waiting.take(id)) this.offer(open, bid);
  }

  private offer(open: Open, bid: NexmarkBid): void {
    const best = open.bid;
    const { price, dateTime } = bid;
    if (best !== null && (price < best.price || (price === best.price && dateTime >= best.dateTime))) return;
    const { auction } = open;
    const { inclusive, earlyMs, reserve } = this.rules;
    if (dateTime + earlyMs < auction.dateTime) return;
    if (inclusive ? dateTime > auction.expires : dateTime >= auction.expires) return;
    if (!reserve || price >= auction.reserve) open.bid = bid;
  }

  private isDue(watermark: number): boolean {
    const expires = this.closings.firstTime;
    return expires < watermark || (expires === watermark && !this.rules.inclusive && this.closings.size > 0);
  }

  /** Auctions that expire together close in the order of their ids. */
  private *close(watermark: number): Work {
    const { waiting, closings, sold } = this;
    while (waiting.isDue(watermark)) yield waiting.expire(watermark);
    while (this.isDue(watermark)) {
      for (const expires = closings.firstTime; closings.firstTime === expires; yield) {
        const open = this.open.get(closings.shift())!;
        this.open.delete(open);
        if (open.value.bid) sold.add({ end: expires, start: 0, key: open.key, winner: open.value as WinningBid });
      }
      if (!sold.isEmpty) yield* sold.drain(({ winner }) => this.host.emit(winner));
    }
  }
}
