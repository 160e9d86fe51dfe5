import type { Host, Logic } from '../../engine/logic.js';
import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { TimeQueue } from '../../engine/time-queue.js';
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

export interface WinningBidsSnapshot {
  readonly open: Open[];
  readonly waiting: [auction: number, bid: NexmarkBid][];
}

const byClosing = ({ auction: a }: Open, { auction: b }: Open): number => a.expires - b.expires || a.id - b.id;

/**
 * Keeps each open auction with its best bid so far, so a bid costs one look-up and needs no ordering.
 *
 * A bid whose auction is not open waits, as the auction may be on its way. One still to come starts at the watermark or
 * later, so the bid can go once the watermark has passed its time by `earlyMs`.
 */
export class WinningBidsLogic implements Logic<NexmarkEvent, WinningBidsSnapshot> {
  private readonly open = new Map<number, Open>();
  private readonly closings = new TimeQueue<Open>();
  private readonly waiting: WaitingRoom<NexmarkBid>;

  constructor(
    private readonly host: Host<WinningBid>,
    private readonly rules: AuctionRules,
    snapshot: WinningBidsSnapshot | undefined,
  ) {
    this.waiting = new WaitingRoom(rules.earlyMs, snapshot?.waiting);
    for (const open of snapshot?.open ?? []) this.keep(open);
  }

  isLate(_timeMs: number, event: NexmarkEvent): boolean {
    return event.type !== 'person';
  }

  onValue(event: NexmarkEvent): void {
    if (event.type === 'bid') {
      const open = this.open.get(event.auction);
      if (open === undefined) this.waiting.add(event.auction, event);
      else this.offer(open, event);
    } else if (event.type === 'auction') this.onAuction(event);
  }

  onWatermark(watermark: number): void {
    this.waiting.expire(watermark);
    if (this.isDue(watermark)) this.close(watermark);
  }

  onEnd(): void {
    this.waiting.clear();
    this.close(Infinity);
  }

  size(): number {
    return this.open.size + this.waiting.size;
  }

  snapshot(): WinningBidsSnapshot {
    return { open: [...this.open.values()], waiting: this.waiting.snapshot() };
  }

  private onAuction(auction: NexmarkAuction): void {
    const { id, dateTime, expires } = auction;
    if (!(Number.isFinite(expires) && expires >= dateTime)) {
      throw new RecordError('invalid', `expires must be dateTime (${dateTime}) or later, but is ${show(expires)}`);
    }
    if (this.open.has(id)) throw new RecordError('invalid', `an auction with the id ${show(id)} is already open`);
    const open = { auction, bid: null };
    this.keep(open);
    for (const bid of this.waiting.take(id)) this.offer(open, bid);
  }

  private keep(open: Open): void {
    this.open.set(open.auction.id, open);
    this.closings.push(open.auction.expires, open);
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

  private close(watermark: number): void {
    const sold: Open[] = [];
    let inOrder = true;
    while (this.isDue(watermark)) {
      const open = this.closings.shift();
      this.open.delete(open.auction.id);
      if (open.bid === null) continue;
      inOrder &&= sold.length === 0 || byClosing(sold[sold.length - 1]!, open) < 0;
      sold.push(open);
    }
    // The queue gives those that expire together in the order of arrival, which is nearly always that of their ids.
    if (!inOrder) sold.sort(byClosing);
    for (let at = 0; at < sold.length && !this.host.closed; at++) this.host.emit(sold[at] as WinningBid);
  }
}
