import { map, pipe } from 'rxjs';
import { toCsv } from 'rxjs-event-time/node';
import { bids, dayOf, minuteOf } from './bids.js';

/** Q10, log to the file system: a CSV file for each minute of bids, in folders named for their partition. */
export const q10 = (folder: string) =>
  pipe(
    bids,
    map(({ auction, bidder, price, dateTime, extra }) => {
      return { auction, bidder, price, dateTime, extra, dt: dayOf(dateTime), hm: minuteOf(dateTime) };
    }),
    toCsv(({ dt, hm }) => `dt=${dt}/hm=${hm.replace(':', '-')}/bids.csv`, { dir: folder }),
  );
