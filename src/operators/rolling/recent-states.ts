import type { Aggregation } from '../../engine/aggregation.js';
import type { Key } from '../../engine/key.js';
import type { Table } from '../../engine/state/state.js';
import type { Work } from '../../engine/work.js';

/** How many events a page has. Stored pages have this length, so it cannot change. */
const PAGE = 32;

/** Some events in time order, each as its time and the state of it alone. */
export interface Page {
  readonly times: number[];
  readonly states: unknown[];
  /** The state of the `span` pages from this one on. `span` is a power of two that divides the page's number. */
  total: unknown;
  span: number;
}

/** The window of one key, oldest first: `front`, the stored pages `[firstPage, nextPage)`, and `back`. */
export interface Recent {
  /** Its times and states run backwards, and each state has those of the later events of `front` merged into it. */
  front: Pick<Page, 'times' | 'states'>;
  firstPage: number;
  nextPage: number;
  /** The state of the stored pages. */
  middle: unknown;
  back: Page;
  lastTime: number;
}

export const lengthOf = ({ front, firstPage, nextPage, back }: Recent): number =>
  front.times.length + PAGE * (nextPage - firstPage) + back.times.length;

const pageKey = (key: Key, page: number): Key => (Array.isArray(key) ? [page, true, ...key] : [page, key as null]);

/**
 * For each key, a queue of events whose aggregate is always at hand. It takes nothing out of a state, so it serves `max`
 * as well as `sum`, and it only merges the later into the earlier.
 *
 * The queue is two stacks: events are pushed on `back` and popped off `front`, and the whole is the top of `front` merged
 * with the totals behind it. Each stack has a page at most. What lies between is in a table of its own, so a key's entry
 * stays small, and no step is long. An event costs five merges, and a page one more for each doubling of the window. A
 * state that grows, such as a list, has each value held about that often, where plain stacks would square the memory.
 */
export class RecentStates<R> {
  constructor(
    private readonly aggregation: Aggregation<never, R>,
    private readonly pages: Table<Page>,
  ) {}

  create(lastTime: number): Recent {
    const [front, middle] = [{ times: [], states: [] }, this.aggregation.create()];
    return { front, firstPage: 0, nextPage: 0, middle, back: this.emptyPage(), lastTime };
  }

  resultOf({ front: { states }, firstPage, nextPage, middle, back }: Recent): R {
    const { aggregation } = this;
    if (states.length === 0 && firstPage === nextPage) return aggregation.peek(back.total);
    let total = aggregation.create();
    if (states.length > 0) total = aggregation.merge(total, states[states.length - 1]);
    if (firstPage < nextPage) total = aggregation.merge(total, middle);
    return aggregation.result(aggregation.merge(total, back.total));
  }

  /** Adds an event that will never be dropped. */
  absorb({ back }: Recent, state: unknown): void {
    back.total = this.aggregation.merge(back.total, state);
  }

  push(key: Key, recent: Recent, time: number, state: unknown): void {
    this.absorb(recent, state);
    recent.back.times.push(time);
    if (recent.back.states.push(state) === PAGE) this.store(key, recent);
  }

  /** Drops the events up to `until`, and all but the last `most`. False if it has read a page, and must be called again. */
  trim(key: Key, recent: Recent, until: number, most: number): boolean {
    for (let length = lengthOf(recent); length > 0; ) {
      const { times, states } = recent.front;
      if (times.length === 0) {
        if (this.refill(key, recent)) return false;
      } else if (length > most || times[times.length - 1]! <= until) {
        times.pop();
        states.pop();
        length--;
      } else break;
    }
    return true;
  }

  *deletePages(key: Key, { firstPage, nextPage }: Recent): Work {
    for (let page = firstPage; page < nextPage; page++) yield this.pages.delete(this.pages.get(pageKey(key, page))!);
  }

  private store(key: Key, recent: Recent): void {
    const { aggregation, pages } = this;
    let start = recent.nextPage++;
    let run = pages.add(pageKey(key, start), recent.back).value;
    recent.middle = aggregation.merge(recent.middle, run.total);
    recent.back = this.emptyPage();
    // As in counting in binary, two runs of one length make a run of twice that.
    while (start % (2 * run.span) !== 0 && start - run.span >= recent.firstPage) {
      start -= run.span;
      const before = pages.edit(pageKey(key, start))!.value;
      before.total = aggregation.merge(before.total, run.total);
      before.span *= 2;
      run = before;
    }
  }

  /** Makes the oldest page, or else `back`, the new `front`. Gives whether it was a page. */
  private refill(key: Key, recent: Recent): boolean {
    const { aggregation, pages } = this;
    const oldest = recent.firstPage < recent.nextPage ? pages.get(pageKey(key, recent.firstPage++)) : undefined;
    const { times, states } = oldest?.value ?? recent.back;
    if (oldest) pages.delete(oldest);
    else recent.back = this.emptyPage();
    recent.front = { times: times.reverse(), states: states.reverse() };
    for (let at = 1; at < states.length; at++) states[at] = aggregation.merge(states[at], states[at - 1]);
    recent.middle = aggregation.create();
    for (let page = recent.firstPage; page < recent.nextPage; ) {
      const { total, span } = pages.get(pageKey(key, page))!.value;
      recent.middle = aggregation.merge(recent.middle, total);
      page += span;
    }
    return oldest !== undefined;
  }

  private emptyPage(): Page {
    return { times: [], states: [], total: this.aggregation.create(), span: 1 };
  }
}
