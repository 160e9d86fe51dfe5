import { join } from 'node:path';
import { map, type Observable } from 'rxjs';
import { type NexmarkEvent, nexmarkEvents, parseNexmarkEvent, withWatermarks } from 'rxjs-event-time';
import { fromFile } from 'rxjs-event-time/node';
import { suite } from '../../nexmark/suite.js';
import { command, UsageError } from '../command.js';

const TIME_COLUMN = /(?:^|\.)(?:start|end|dateTime|expires)$/;
const BULKY_COLUMN = /(?:^|\.)(?:type|extra|description|url)$/;

/** Gives each field of a nested object a column, such as `bid.price`. */
function flatten(row: object, prefix = ''): [string, unknown][] {
  return Object.entries(row).flatMap(([name, value]) =>
    typeof value === 'object' && value !== null ? flatten(value, `${prefix}${name}.`) : [[prefix + name, value]],
  );
}

function show(row: object): object {
  const columns = Object.entries(row).filter(([name]) => !BULKY_COLUMN.test(name));
  return Object.fromEntries(columns.map(([name, value]) => [name, TIME_COLUMN.test(name) ? new Date(value) : value]));
}

export default command({
  summary: 'Run a NEXMark query, q0 to q22, on generated events or a file of JSON lines',
  files: ['QUERY', '[FILE…]'],
  options: {
    events: { value: 'N', help: 'how many events to generate, without a file', default: '200000' },
    seed: { value: 'N', help: 'which events to generate', default: '0' },
    'max-delay': { value: 'DURATION', help: 'how far out of order a file may be, such as 4s (default any order)' },
  },
  async run({ files: [query, ...paths], text, integer, runJob }) {
    const name = `q${query!.replace(/^q/i, '')}`;
    const chosen = suite[name];
    if (chosen === undefined) throw new UsageError(`there is no query ${query}; the queries are q0 to q22`);
    const out = text('out');
    if (name === 'q10' && out === undefined) throw new UsageError('q10 writes files, so it needs --out');
    const count = integer('events');
    const seed = integer('seed');
    const maxDelay = text('max-delay');

    const events = (): Observable<NexmarkEvent> => {
      if (paths.length === 0) return nexmarkEvents({ count, seed, maxDelay: maxDelay ?? '4s' });
      const parsed$ = fromFile(paths).pipe(parseNexmarkEvent());
      return maxDelay ? parsed$.pipe(withWatermarks({ time: (event) => event.dateTime, maxDelay })) : parsed$;
    };
    await runJob(() => ({
      [name]: {
        title: `${name.toUpperCase()}: ${chosen.title}`,
        rows: events().pipe(
          chosen.operator(join(out ?? '', 'bids')),
          map((row) => Object.fromEntries(flatten(row))),
        ),
        show,
        limit: 10,
      },
    }));
  },
  sample: () => ['q5'],
});
