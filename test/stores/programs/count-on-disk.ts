// Counts 20,000 keys, twice each, with its state in the folder that it is given. Prints the outcome.
import { filter, count as howMany } from 'rxjs';
import { agg, aggregateByKey, fromArray, pipeline } from 'rxjs-event-time';
import { diskState, fileCheckpoints } from 'rxjs-event-time/node';

const dir = process.argv[2]!;
const ids = Array.from({ length: 40_000 }, (_, at) => at % 20_000);

pipeline(
  () =>
    fromArray(ids).pipe(
      aggregateByKey({ key: (id) => id, aggregate: agg.count() }),
      filter(({ value }) => value === 2),
      howMany(),
    ),
  { state: diskState({ dir, cachedKeys: 100 }), checkpoint: { store: fileCheckpoints(dir), every: 1 } },
).subscribe({ next: (keys) => console.log(String(keys)), error: (error) => console.log(error.message) });
