// Reads views.csv.gz and writes three kinds of output. Given a record number and a delay, it kills itself that long
// after the record or, if the number is odd, after the next checkpoint is stored, when its output is being committed.
import { map, merge, tap } from 'rxjs';
import { agg, pipeline, tumblingWindow, windowRows } from 'rxjs-event-time';
import { fileCheckpoints, fromCsv, toCsv, toFile, toJsonLines } from 'rxjs-event-time/node';

const [killAt = Infinity, delayMs = 0, lastRecord = Infinity] = process.argv.slice(2).map(Number);
const die = () => process.kill(process.pid, 'SIGKILL');
let isDoomed = false;

const dieSoon = () => (delayMs === 0 ? die() : setTimeout(die, delayMs));

function watch({ n }: { n: number }) {
  if (n === lastRecord) die();
  if (n < killAt || isDoomed) return;
  isDoomed = true;
  if (killAt % 2 === 0) dieSoon();
}

const store = fileCheckpoints('state');
const write = store.write.bind(store);
store.write = async (id, bytes) => {
  await write(id, bytes);
  if (isDoomed) dieSoon();
};

pipeline(
  () => {
    const views$ = fromCsv('../views.csv.gz', {
      columns: { n: 'integer', at: 'integer', page: 'string' },
      time: (view) => view.at,
      maxDelay: 50,
    });
    return merge(
      views$.pipe(
        tap(watch),
        map(({ n }) => n),
        toFile('out/numbers.txt'),
      ),
      views$.pipe(toJsonLines((view) => `${Math.floor(view.at / 10_000)}/${view.page}.jsonl.gz`, { dir: 'out' })),
      views$.pipe(
        tumblingWindow({ time: (view) => view.at, size: 100, key: (view) => view.page, aggregate: agg.count() }),
        windowRows(),
        toCsv('out/counts.csv'),
      ),
    );
  },
  { checkpoint: { store, every: 4 } },
).subscribe();
