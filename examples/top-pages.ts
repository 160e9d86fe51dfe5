// Which pages hold each gender's attention? Run it with: npm start -- top-pages [VIEWS USERS]
import { type TopPagesByGenderOptions, topPagesByGender } from 'rxjs-event-time';
import { fromCsv } from 'rxjs-event-time/node';

/** Ranks the pages of two CSV files, whose rows may be in any order. */
export function topPagesJob(viewsFile: string, usersFile: string, options?: TopPagesByGenderOptions) {
  const views$ = fromCsv(viewsFile, {
    columns: { time: 'time', userid: 'string', pageid: 'string', viewtime: 'number' },
  });
  const users$ = fromCsv(usersFile, { columns: { time: 'time', userid: 'string', gender: 'string' } });
  return views$.pipe(topPagesByGender(users$, options));
}
