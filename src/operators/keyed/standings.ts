import { type Key, normalizeKey } from '../../engine/key.js';
import { checkAnswer } from '../../engine/options.js';
import { compareRanks, type Rank } from '../../engine/rank.js';
import { keptKey, type Row } from '../../engine/row.js';
import { put, putOrDelete, type State, type Table } from '../../engine/state/state.js';
import type { Work } from '../../engine/work.js';
import { groupOf, rankOf, type TopRules } from './top-rules.js';

/** What orders an item, and where it is. */
interface Mark {
  readonly rank: Rank;
  readonly arrival: number;
  slot: number;
}

interface Item extends Mark {
  readonly identity: Key;
  readonly value: unknown;
}

/** Page p has the slots from `p × PAGE`, and the pages 2p + 1 and 2p + 2 below it. */
interface Page {
  readonly items: Item[];
  /** The best of its items and of all below it. */
  best: Mark | null;
}

interface Group {
  readonly key: Key;
  /** The number that stands for the group in `pages`. */
  readonly id: number;
  /** The items that place, best first. */
  readonly places: Item[];
  /** How many others it has. They fill the slots from 0 on. */
  others: number;
}

/** Stored pages have this length, so it cannot change. */
const PAGE = 16;
const IN_PLACES = -1;

/**
 * Rankings in which an item replaces the earlier one of its identity.
 *
 * Any item may place once those above it have fallen, so all are kept. Those that do not place now lie in no order in a
 * tree of small pages, each of which knows the best below it. An update changes one page, and those above it whose best
 * it was or becomes.
 */
export class Standings {
  private readonly groups: Table<Group>;
  private readonly pages: Table<Page>;
  /** The group and the slot of each identity. */
  private readonly seats: Table<{ readonly key: Key; readonly slot: number }>;

  /** `count` is how many items have come. */
  constructor(
    private readonly rules: TopRules,
    state: State,
    public count: number,
  ) {
    this.groups = state.table('groups');
    this.pages = state.table('pages');
    this.seats = state.table('seats');
  }

  get size(): number {
    return this.seats.size;
  }

  /** Emits the groups that it changes, if `updates` asks for that: one that the identity has left comes first. */
  offer(value: unknown, emit: (row: Row<Key, unknown[]>) => void): void {
    const { rules, groups, seats } = this;
    const identity = keptKey(normalizeKey(rules.identity!(value)));
    const arrival = this.count++;
    const isDeleted = checkAnswer('topNByKey', 'deleted', rules.deleted?.(value));
    const item = isDeleted ? undefined : { rank: rankOf(rules, value), arrival, slot: 0, identity, value };
    const key = item && keptKey(groupOf(rules, value));
    const to = item && (groups.edit(key) ?? groups.add(key, { key, id: arrival, places: [], others: 0 })).value;
    const seat = seats.get(identity);
    const from = seat && groups.edit(seat.value.key)!.value;
    const hadPlace = seat?.value.slot === IN_PLACES;
    const getsPlace = to && rules.updates && this.earns(to, item);

    if (from && from === to && !hadPlace && !getsPlace) {
      this.fill(to, seat.value.slot, item);
      return;
    }
    const isOwn = (placed: Item): boolean => seats.get(placed.identity) === seat;
    if (hadPlace) from!.places.splice(from!.places.findIndex(isOwn), 1);
    else if (from) this.take(from, seat.value.slot);

    if (getsPlace) this.place(to, item);
    else if (to) this.seat(to, to.others++, item);
    else if (seat) seats.delete(seat);

    if (from && from.places.length + from.others === 0) groups.delete(groups.get(from.key)!);
    if (hadPlace && rules.updates) emit(this.settle(from!));
    if (getsPlace && !(hadPlace && from === to)) emit(this.settle(to));
  }

  drain(visit: (row: Row<Key, unknown[]>) => void): Work {
    return this.groups.drain(({ value }) => visit(this.settle(value)));
  }

  /** Moves items in and out of the places until the right ones are there, and gives the group's row. */
  private settle(group: Group): Row<Key, unknown[]> {
    const { key, places } = group;
    for (let best = this.bestOf(group, 0); best && this.earns(group, best); best = this.bestOf(group, 0)) {
      this.place(group, this.take(group, best.slot));
    }
    while (!this.earns(group, places.at(-1)!)) this.seat(group, group.others++, places.pop()!);
    return { key: keptKey(key), value: places.map(({ value }) => value) };
  }

  private earns({ places }: Group, mark: Mark): boolean {
    const { n, ties } = this.rules;
    return places.length < n || this.compare(mark, places[n - 1]!, ties) <= 0;
  }

  private place({ key, places }: Group, item: Item): void {
    let at = places.length;
    while (at > 0 && this.compare(item, places[at - 1]!) < 0) at--;
    places.splice(at, 0, item);
    put(this.seats, item.identity, { key, slot: IN_PLACES });
  }

  /** Removes the item of a slot, and moves the last one there. */
  private take(group: Group, slot: number): Item {
    const last = this.fill(group, --group.others);
    // Pages go only once half are unused, since a large Map is slow to delete and add one key again and again.
    putOrDelete(this.pages, [group.id, Math.ceil((2 * group.others) / PAGE)], undefined);
    return slot < group.others ? this.seat(group, slot, last) : last;
  }

  private seat(group: Group, slot: number, item: Item): Item {
    put(this.seats, item.identity, { key: group.key, slot });
    return this.fill(group, slot, item);
  }

  /** Puts an item in a slot, or else empties the last one. Gives the item that was there, if any. */
  private fill(group: Group, slot: number, item?: Item): Item {
    const { pages } = this;
    let at = Math.floor(slot / PAGE);
    let page = (pages.edit([group.id, at]) ?? pages.add([group.id, at], { items: [], best: null })).value;
    const before = page.items[slot % PAGE]!;
    if (item) {
      item.slot = slot;
      page.items[slot % PAGE] = item;
    } else page.items.pop();
    for (;;) {
      const best =
        page.best?.slot === slot
          ? [...page.items, this.bestOf(group, 2 * at + 1), this.bestOf(group, 2 * at + 2)].reduce(this.better)
          : this.better(page.best, item);
      if (best === page.best) return before;
      page.best = best ? { rank: best.rank, arrival: best.arrival, slot: best.slot } : null;
      if (at === 0) return before;
      at = (at - 1) >> 1;
      page = pages.edit([group.id, at])!.value;
    }
  }

  private bestOf(group: Group, page: number): Mark | null | undefined {
    return this.pages.get([group.id, page])?.value.best;
  }

  private readonly better = (a: Mark | null | undefined, b: Mark | null | undefined): Mark | null | undefined =>
    b && (!a || this.compare(b, a) < 0) ? b : a;

  /** Below zero if `a` is the better. Of equal ranks the earlier arrival is, unless they may tie. */
  private compare(a: Mark, b: Mark, mayTie?: boolean): number {
    return this.rules.sign * compareRanks(b.rank, a.rank) || (mayTie ? 0 : a.arrival - b.arrival);
  }
}
