import type { Host, Logic } from '../../engine/logic/logic.js';
import { show } from '../../engine/options.js';
import { RecordError } from '../../engine/reject.js';
import type { Queue, Table } from '../../engine/state/state.js';
import type { MaybeWork, Work } from '../../engine/work.js';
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

/** Joins auctions to their sellers. An auction has one seller, so unlike in a general join it goes once it is matched. */
export class LocalItemsLogic implements Logic<NexmarkEvent, number> {
  private readonly sellers: Table<Seller>;
  private readonly expiries: Queue<number>;
  private readonly waiting: WaitingRoom<Item>;

  constructor(
    private readonly host: Host<NexmarkQ3Result>,
    private readonly rules: LocalItemsRules,
    waiting?: number,
  ) {
    this.sellers = host.state.table('sellers');
    this.expiries = host.state.queue('expiries');
    this.waiting = new WaitingRoom(host.state, rules.ttlMs, waiting);
  }

  isLate(_timeMs: number, event: NexmarkEvent): boolean {
    return this.reads(event);
  }

  onValue(event: NexmarkEvent): void {
    if (!this.reads(event)) return;
    if (event.type === 'auction') this.onAuction(event);
    else this.onSeller(event);
  }

  onWatermark(watermark: number): MaybeWork {
    if (this.waiting.isDue(watermark) || this.expiries.firstTime < watermark) return this.expire(watermark);
  }

  size(): number {
    return this.sellers.size + this.waiting.size;
  }

  snapshot(): number {
    return this.waiting.size;
  }

  private *expire(watermark: number): Work {
    const { waiting, sellers, expiries } = this;
    while (waiting.isDue(watermark)) yield waiting.expire(watermark);
    while (expiries.firstTime < watermark) yield sellers.delete(sellers.get(expiries.shift())!);
  }

  private reads(event: NexmarkEvent): event is NexmarkAuction | NexmarkPerson {
    if (event.type === 'auction') return event.category === this.rules.category;
    return event.type === 'person' && this.rules.states.has(event.state.toUpperCase());
  }

  private onAuction({ id, dateTime, seller: sellerId }: NexmarkAuction): void {
    const seller = this.sellers.get(sellerId)?.value;
    if (seller === undefined) this.waiting.add(sellerId, { id, dateTime });
    else this.match(seller, { id, dateTime });
  }

  private onSeller({ id, name, city, state, dateTime }: NexmarkPerson): void {
    if (this.sellers.get(id)) throw new RecordError('invalid', `a person with the id ${show(id)} has already joined`);
    const seller = { id, name, city, state, dateTime };
    this.sellers.add(id, seller);
    if (this.rules.ttlMs < Infinity) this.expiries.push(dateTime + this.rules.ttlMs, id);
    for (const item of this.waiting.take(id)) this.match(seller, item);
  }

  private match({ name, city, state, dateTime }: Seller, item: Item): void {
    if (Math.abs(item.dateTime - dateTime) <= this.rules.ttlMs) this.host.emit({ name, city, state, auction: item.id });
  }
}
