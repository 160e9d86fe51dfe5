import { type Key, normalizeKey } from '../../engine/key.js';
import { checkAnswer } from '../../engine/options.js';
import { compareRanks, type Rank } from '../../engine/rank.js';
import { keptKey, type Row } from '../../engine/row.js';
import { put, type State, type Table } from '../../engine/state/state.js';
import type { Work } from '../../engine/work.js';
import { groupOf, rankOf, type TopRules } from './top-rules.js';

/** The present item of an identity. It never changes. */
interface Item {
  readonly identity: Key;
  readonly rank: Rank;
  readonly arrival: number;
  readonly value: unknown;
}

interface Group {
  readonly key: Key;
  /** The number that stands for the group in `heaps`. */
  readonly id: number;
  /** The items that place, best first. */
  readonly places: Item[];
  /** How many others it has. */
  others: number;
}

const IN_PLACES = -1;

/**
 * Rankings in which an item replaces the earlier one of its identity.
 *
 * Any item may place once those above it have fallen, so all are kept. Those that do not place now are in a binary heap
 * for each group, with an entry for each slot, so that an update reads and writes a few small entries.
 */
export class Standings {
  private readonly groups: Table<Group>;
  private readonly heaps: Table<Item>;
  private readonly seats: Table<[group: Key, slot: number]>;

  /** `count` is how many items have come. */
  constructor(
    private readonly rules: TopRules,
    state: State,
    public count: number,
  ) {
    this.groups = state.table('groups');
    this.heaps = state.table('heaps');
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
    const item = isDeleted ? undefined : { identity, rank: rankOf(rules, value), arrival, value };
    const key = item && keptKey(groupOf(rules, value));
    const to = item && (groups.edit(key) ?? groups.add(key, { key, id: arrival, places: [], others: 0 })).value;
    const seat = seats.get(identity);
    const from = seat && groups.edit(seat.value[0])!.value;
    const hadPlace = seat?.value[1] === IN_PLACES;
    if (from) {
      if (hadPlace) {
        const isOwn = (placed: Item): boolean => seats.get(placed.identity) === seat;
        from.places.splice(from.places.findIndex(isOwn), 1);
      } else this.take(from, seat.value[1]);
      if (!to) seats.delete(seat);
    }
    if (to) this.sift(to, to.others++, item);
    for (const group of from === to ? [to] : [from, to]) {
      if (!group) continue;
      if (group.places.length + group.others === 0) groups.delete(groups.get(group.key)!);
      if (rules.updates && (this.settle(group) || (hadPlace && group === from))) emit(rowOf(group));
    }
  }

  drain(visit: (row: Row<Key, unknown[]>) => void): Work {
    return this.groups.drain(({ value: group }) => {
      this.settle(group);
      visit(rowOf(group));
    });
  }

  /** Moves items between the heap and the places until the right ones place. Gives whether it moved any. */
  private settle(group: Group): boolean {
    const { places } = group;
    const { n, ties } = this.rules;
    const earns = (item: Item): boolean => places.length < n || this.compare(item, places[n - 1]!, ties) <= 0;
    let moved = false;
    while (group.others > 0 && earns(this.at(group, 0)!)) {
      const item = this.take(group, 0);
      let at = places.length;
      while (at > 0 && this.compare(item, places[at - 1]!) < 0) at--;
      places.splice(at, 0, item);
      put(this.seats, item.identity, [group.key, IN_PLACES]);
      moved = true;
    }
    while (places.length > n && !earns(places.at(-1)!)) this.sift(group, group.others++, places.pop()!);
    return moved;
  }

  private take(group: Group, slot: number): Item {
    const item = this.at(group, slot)!;
    const last = this.heaps.get([group.id, --group.others])!;
    this.heaps.delete(last);
    if (slot < group.others) this.sift(group, slot, last.value);
    return item;
  }

  /** Puts `item` into the heap by way of a free slot, which moves up or down to where the item belongs. */
  private sift(group: Group, slot: number, item: Item): void {
    for (let free = slot; ; ) {
      let next = (free - 1) >> 1;
      let other = this.at(group, next);
      if (!other || this.compare(other, item) < 0) {
        next = 2 * free + 1;
        const right = this.at(group, next + 1);
        if (right && this.compare(right, this.at(group, next)!) < 0) next++;
        other = this.at(group, next);
        if (!other || this.compare(item, other) < 0) other = item;
      }
      put(this.heaps, [group.id, free], other);
      put(this.seats, other.identity, [group.key, free]);
      if (other === item) return;
      free = next;
    }
  }

  private at(group: Group, slot: number): Item | undefined {
    return slot < group.others ? this.heaps.get([group.id, slot])?.value : undefined;
  }

  /** Below zero if `a` is the better. Of equal ranks the earlier arrival is, unless they may tie. */
  private compare(a: Item, b: Item, mayTie?: boolean): number {
    return this.rules.sign * compareRanks(b.rank, a.rank) || (mayTie ? 0 : a.arrival - b.arrival);
  }
}

const rowOf = ({ key, places }: Group): Row<Key, unknown[]> => ({
  key: keptKey(key),
  value: places.map(({ value }) => value),
});
