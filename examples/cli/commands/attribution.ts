import { map } from 'rxjs';
import { attributionJob } from '../../attribution.js';
import { sampleAdFiles } from '../../samples/attribution.js';
import { command } from '../command.js';

export default command({
  summary: 'Attribute clicks, visits and purchases to ad impressions',
  files: ['EVENTS', 'IMPRESSIONS'],
  run: ({ files: [events, impressions], runJob }) =>
    runJob(() => {
      const { attributed$, counts$ } = attributionJob(events!, impressions!);
      const rows = attributed$.pipe(
        map(({ event, impression }) => ({
          ...event,
          creativeId: impression.creativeId,
          impressionTime: impression.time,
        })),
      );
      return {
        attributed: {
          title: 'Attributed events',
          rows,
          show: ({ time, advertiserId, creativeId, userId, type, impressionTime }) => ({
            time: new Date(time),
            advertiserId,
            creativeId,
            userId,
            type,
            secondsAfter: (time - impressionTime) / 1000,
          }),
          limit: 5,
        },
        counts: {
          title: 'Events and distinct users, by advertiser and type',
          rows: counts$,
        },
      };
    }),
  sample(write) {
    const { events, impressions } = sampleAdFiles();
    return [write('events.csv', events), write('impressions.csv', impressions)];
  },
});
