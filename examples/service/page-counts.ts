// Counts page views that come over HTTP, each once, and keeps the counts where a request handler can read them.
import { ignoreElements, map, merge, type Observable } from 'rxjs';
import {
  type Aggregator,
  agg,
  aggregateByKey,
  createInbox,
  createView,
  dedupWithin,
  type Inbox,
  toView,
} from 'rxjs-event-time';

export interface PageView {
  /** The same in each attempt to send it. */
  readonly id: string;
  readonly page: string;
}

export interface PageCount {
  readonly page: string;
  readonly views: number;
}

const PLACES = 10;

/** Counts only rise, so a page's new count takes the place of its old one, and a page that drops out needs no keeping. */
function withCount(leaders: PageCount[], count: PageCount): PageCount[] {
  return [...leaders.filter(({ page }) => page !== count.page), count]
    .sort((a, b) => b.views - a.views || (a.page < b.page ? -1 : 1))
    .slice(0, PLACES);
}

const leaders: Aggregator<PageCount, PageCount[], PageCount[]> = {
  create: () => [],
  add: withCount,
  merge: (some, others) => [...some, ...others].sort((a, b) => a.views - b.views).reduce(withCount, []),
  result: (state) => state,
};

export class PageCounts {
  readonly inbox: Inbox<PageView>;
  readonly byPage = createView<string, number>();
  readonly top = createView<'top', PageCount[]>();

  constructor(maxQueue?: number) {
    this.inbox = createInbox<PageView>({ id: 'events', maxQueue });
  }

  /** The pipe, which emits each new count. */
  build(): Observable<PageCount> {
    const counts = this.inbox.events.pipe(
      // Unlike Date.now(), this never goes back while the process lives.
      map((view) => ({ ...view, at: Math.floor(performance.timeOrigin + performance.now()) })),
      dedupWithin('10m', {
        id: 'repeats',
        time: (view) => view.at,
        key: (view) => view.id,
        maxDelay: 0,
        // After a restart the machine's clock may be behind the checkpoint's. A 503 is better than a view that is dropped.
        onReject: ({ message }) => {
          throw new Error(`a page view could not be counted: ${message}`);
        },
      }),
      aggregateByKey({ id: 'counts', key: (view) => view.page, aggregate: agg.count(), emit: 'updates' }),
      map(({ key, value }) => ({ page: key, views: value })),
      toView(this.byPage, { id: 'by-page', key: (count) => count.page, value: (count) => count.views }),
    );
    const top = counts.pipe(
      aggregateByKey({ id: 'leaders', key: () => 'top' as const, aggregate: leaders, emit: 'updates' }),
      toView(this.top, { id: 'top', key: (row) => row.key, value: (row) => row.value }),
    );
    return merge(counts, top.pipe(ignoreElements()));
  }
}
