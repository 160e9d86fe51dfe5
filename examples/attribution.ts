// Which ads led to a click, a visit or a purchase? Run it with: npm start -- attribution EVENTS IMPRESSIONS
import { adEventCsv, attribute, attributionCounts, dedupWithin, impressionCsv } from 'rxjs-event-time';
import { fromCsv } from 'rxjs-event-time/node';

/**
 * Credits each event to the last ad that its user saw from that advertiser. The files may be in any order.
 * Call it inside `pipeline()`, and both results come from one reading of them.
 */
export function attributionJob(eventsFile: string, impressionsFile: string) {
  const attributed$ = fromCsv(eventsFile, adEventCsv).pipe(
    // A double click is one click.
    dedupWithin('1m'),
    attribute(fromCsv(impressionsFile, impressionCsv)),
  );
  return { attributed$, counts$: attributed$.pipe(attributionCounts()) };
}
