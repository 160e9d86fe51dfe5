// Each query as a loop written for it alone: the practical limit. Like the library's, they free state as time passes.
import type { NexmarkAuction, NexmarkBid, NexmarkEvent, NexmarkPerson } from 'rxjs-event-time';
import { type AnswerSheet, HOP_MS, MAX_DELAY_MS, type QueryName, WINDOW_MS } from './nexmark-queries.js';

type Loop = (events: readonly NexmarkEvent[], out: AnswerSheet) => void;

function append<T>(lists: Map<number, T[]>, key: number, item: T): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

const q3: Loop = (events, out) => {
  const states = new Set(['OR', 'ID', 'CA']);
  const sellers = new Map<number, NexmarkPerson>();
  const waiting = new Map<number, number[]>();
  for (const event of events) {
    if (event.type === 'auction' && event.category === 10) {
      const seller = sellers.get(event.seller);
      if (seller) out.add([seller.name, seller.city, seller.state, event.id]);
      else append(waiting, event.seller, event.id);
    } else if (event.type === 'person' && states.has(event.state.toUpperCase())) {
      sellers.set(event.id, event);
      for (const id of waiting.get(event.id) ?? []) out.add([event.name, event.city, event.state, id]);
      waiting.delete(event.id);
    }
  }
};

interface Open {
  readonly auction: NexmarkAuction;
  best: number;
}

function offer(open: Open, { price, dateTime }: NexmarkBid): void {
  if (price > open.best && dateTime >= open.auction.dateTime && dateTime <= open.auction.expires) open.best = price;
}

const q4: Loop = (events, out) => {
  const auctions = new Map<number, Open>();
  const waiting = new Map<number, NexmarkBid[]>();
  const totals = new Map<number, { sum: number; count: number }>();
  const close = (watermark: number): void => {
    const due: Open[] = [];
    for (const open of auctions.values()) if (open.auction.expires < watermark) due.push(open);
    due.sort((a, b) => a.auction.expires - b.auction.expires || a.auction.id - b.auction.id);
    for (const { auction, best } of due) {
      auctions.delete(auction.id);
      if (best < 0) continue;
      const total = totals.get(auction.category) ?? { sum: 0, count: 0 };
      totals.set(auction.category, total);
      total.sum += best;
      out.add([auction.category, total.sum / ++total.count]);
    }
    for (const [id, bids] of waiting) if (bids.every((bid) => bid.dateTime < watermark)) waiting.delete(id);
  };
  // It sweeps once a second of event time, where the library closes each auction as soon as it can.
  let nextSweep = -Infinity;
  for (const event of events) {
    if (event.type === 'bid') {
      const open = auctions.get(event.auction);
      if (open) offer(open, event);
      else append(waiting, event.auction, event);
    } else if (event.type === 'auction') {
      const open = { auction: event, best: -1 };
      auctions.set(event.id, open);
      for (const bid of waiting.get(event.id) ?? []) offer(open, bid);
      waiting.delete(event.id);
    }
    if (event.dateTime >= nextSweep) {
      close(event.dateTime - MAX_DELAY_MS);
      nextSweep = event.dateTime + 1000;
    }
  }
  close(Infinity);
};

/** The state of each tumbling window, which is handed to `close` in order once the watermark reaches its end. */
class Windows<S> {
  private readonly open = new Map<number, S>();
  private closesAt = -Infinity;
  private end = -Infinity;
  private state: S | undefined;

  constructor(
    private readonly sizeMs: number,
    private readonly create: () => S,
    private readonly close: (end: number, state: S) => void,
  ) {}

  at(time: number): S {
    if (time >= this.closesAt) this.advance(time - MAX_DELAY_MS);
    if (time >= this.end || time < this.end - this.sizeMs) {
      this.end = this.endOf(time);
      this.state = this.open.get(this.end) ?? this.create();
      this.open.set(this.end, this.state);
    }
    return this.state!;
  }

  advance(watermark: number): void {
    for (const [end, state] of [...this.open].sort(([a], [b]) => a - b)) {
      if (end <= watermark && this.open.delete(end)) this.close(end, state);
    }
    this.closesAt = this.endOf(watermark) + MAX_DELAY_MS;
  }

  private endOf(time: number): number {
    return (Math.floor(time / this.sizeMs) + 1) * this.sizeMs;
  }
}

/** Relies on there being a bid in every hop. */
const q5: Loop = (events, out) => {
  type Counts = Map<number, { count: number }>;
  const hops = WINDOW_MS / HOP_MS;
  const inWindow: Counts[] = [];
  const totals = new Map<number, number>();
  let lastEnd = 0;
  const slide = (end: number, slice: Counts): void => {
    for (const [auction, { count }] of slice) totals.set(auction, (totals.get(auction) ?? 0) + count);
    for (const [auction, { count }] of inWindow.push(slice) > hops ? inWindow.shift()! : []) {
      const left = totals.get(auction)! - count;
      if (left > 0) totals.set(auction, left);
      else totals.delete(auction);
    }
    let most = 0;
    for (const count of totals.values()) if (count > most) most = count;
    totals.forEach((count, auction) => {
      if (count === most) out.add([end, auction, count]);
    });
    lastEnd = end;
  };
  const slices = new Windows<Counts>(HOP_MS, () => new Map(), slide);
  for (const event of events) {
    if (event.type !== 'bid') continue;
    const counts = slices.at(event.dateTime);
    const cell = counts.get(event.auction);
    if (cell) cell.count++;
    else counts.set(event.auction, { count: 1 });
  }
  slices.advance(Infinity);
  while (totals.size > 0) slide(lastEnd + HOP_MS, new Map());
};

const q7: Loop = (events, out) => {
  const windows = new Windows<NexmarkBid[]>(
    WINDOW_MS,
    () => [],
    (end, best) => {
      for (const bid of best) out.add([end, bid.auction, bid.price, bid.bidder]);
    },
  );
  for (const event of events) {
    if (event.type !== 'bid') continue;
    const best = windows.at(event.dateTime);
    const highest = best.length > 0 ? best[0]!.price : -1;
    if (event.price > highest) best.length = 0;
    if (event.price >= highest) best.push(event);
  }
  windows.advance(Infinity);
};

const q8: Loop = (events, out) => {
  const windows = new Windows(
    WINDOW_MS,
    () => ({ people: [] as NexmarkPerson[], sellers: new Set<number>() }),
    (end, { people, sellers }) => {
      for (const { id, name } of people) if (sellers.has(id)) out.add([end, id, name]);
    },
  );
  for (const event of events) {
    if (event.type === 'person') windows.at(event.dateTime).people.push(event);
    else if (event.type === 'auction') windows.at(event.dateTime).sellers.add(event.seller);
  }
  windows.advance(Infinity);
};

export const loops: Readonly<Record<QueryName, Loop>> = { q3, q4, q5, q7, q8 };
