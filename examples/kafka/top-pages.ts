// Top pages in many processes: shuffle by user for the join, then by gender for the ranking.
// Try it with: npm run member -- top-pages --feed
import { filter, map, mergeMap, type Observable } from 'rxjs';
import { agg, hoppingWindow, type PageView, type TopPage, temporalJoin, topNByKey, type User } from 'rxjs-event-time';
import { repartition } from 'rxjs-event-time/kafka';

/** Gives the rows of `topPagesByGender`, each in the partition of its gender. Times are in ms. */
export function partitionedTopPages(
  views$: Observable<PageView>,
  users$: Observable<User>,
  { size = 60_000, hop = 10_000, every = 60_000, n = 10 } = {},
): Observable<TopPage> {
  return views$.pipe(
    repartition({ id: 'views', key: (view) => view.userid }),
    temporalJoin(users$.pipe(repartition({ id: 'users', key: (user) => user.userid })), {
      left: { key: (view) => view.userid, time: (view) => view.time },
      right: { key: (user) => user.userid, time: (user) => user.time },
    }),
    map(({ left: view, right: user }) => ({ ...view, gender: user.gender })),
    repartition({ id: 'genders', key: (view) => view.gender }),
    hoppingWindow({
      time: (view) => view.time,
      size,
      hop,
      key: (view) => [view.gender, view.pageid],
      aggregate: { viewtime: agg.sum((view) => view.viewtime), users: agg.countDistinct((view) => view.userid) },
    }),
    filter(({ end }) => end % every === 0),
    topNByKey({ n, key: (row) => row.key[0], by: (row) => row.value.viewtime }),
    mergeMap(({ start, end, rows }) =>
      rows.flatMap(({ key: gender, value: pages }) =>
        pages.map(({ key: [, pageid], value }, place) => ({ start, end, gender, pageid, ...value, rank: place + 1 })),
      ),
    ),
  );
}
