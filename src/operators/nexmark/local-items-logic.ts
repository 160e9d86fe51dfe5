import type { Host, Logic } from '../../engine/logic.js';
import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import { TimeQueue } from '../../engine/time-queue.js';
import type { NexmarkAuction, NexmarkEvent, NexmarkPerson } from '../../models/nexmark/events.js';
import { WaitingRoom } from './waiting-room.js';

/** An auction's id, with who sells it and where. */
export interface NexmarkQ3Result {
  readonly name: string;
  readonly city: string;
  readonly state: string;
  readonly auction: number;
}

export interface LocalItemsRules {
  /** In upper case. */
  readonly states: ReadonlySet<string>;
  readonly category: number;
  readonly ttlMs: number;
}

type Seller = Pick<NexmarkPerson, 'id' | 'name' | 'city' | 'state' | 'dateTime'>;
type Item = Pick<NexmarkAuction, 'id' | 'dateTime'>;

export interface LocalItemsSnapshot {
  readonly sellers: Seller[];
  readonly waiting: [seller: number, item: Item][];
}

/** Joins auctions to their sellers. An auction has one seller, so unlike in a general join it goes once it is matched. */
export class LocalItemsLogic implements Logic<NexmarkEvent, LocalItemsSnapshot> {
  private readonly sellers = new Map<number, Seller>();
  private readonly expiries = new TimeQueue<number>();
  private readonly waiting: WaitingRoom<Item>;

  constructor(
    private readonly host: Host<NexmarkQ3Result>,
    private readonly rules: LocalItemsRules,
    snapshot: LocalItemsSnapshot | undefined,
  ) {
    this.waiting = new WaitingRoom(rules.ttlMs, snapshot?.waiting);
    for (const seller of snapshot?.sellers ?? []) this.keep(seller);
  }

  isLate(_timeMs: number, event: NexmarkEvent): boolean {
    return this.reads(event);
  }

  onValue(event: NexmarkEvent): void {
    if (!this.reads(event)) return;
    if (event.type === 'auction') this.onAuction(event);
    else this.onSeller(event);
  }

  onWatermark(watermark: number): void {
    this.waiting.expire(watermark);
    while (this.expiries.firstTime < watermark) this.sellers.delete(this.expiries.shift());
  }

  onEnd(): void {
    this.sellers.clear();
    this.expiries.clear();
    this.waiting.clear();
  }

  size(): number {
    return this.sellers.size + this.waiting.size;
  }

  snapshot(): LocalItemsSnapshot {
    return { sellers: [...this.sellers.values()], waiting: this.waiting.snapshot() };
  }

  private reads(event: NexmarkEvent): event is NexmarkAuction | NexmarkPerson {
    if (event.type === 'auction') return event.category === this.rules.category;
    return event.type === 'person' && this.rules.states.has(event.state.toUpperCase());
  }

  private onAuction({ id, dateTime, seller: sellerId }: NexmarkAuction): void {
    const seller = this.sellers.get(sellerId);
    if (seller === undefined) this.waiting.add(sellerId, { id, dateTime });
    else this.match(seller, { id, dateTime });
  }

  private onSeller({ id, name, city, state, dateTime }: NexmarkPerson): void {
    if (this.sellers.has(id)) throw new RecordError('invalid', `a person with the id ${show(id)} has already joined`);
    const seller = { id, name, city, state, dateTime };
    this.keep(seller);
    for (const item of this.waiting.take(id)) this.match(seller, item);
  }

  private keep(seller: Seller): void {
    this.sellers.set(seller.id, seller);
    if (this.rules.ttlMs < Infinity) this.expiries.push(seller.dateTime + this.rules.ttlMs, seller.id);
  }

  private match({ name, city, state, dateTime }: Seller, item: Item): void {
    if (Math.abs(item.dateTime - dateTime) <= this.rules.ttlMs) this.host.emit({ name, city, state, auction: item.id });
  }
}
