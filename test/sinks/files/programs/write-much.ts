// Writes more than a limit on file size allows, and prints the error.
import { map, range } from 'rxjs';
import { toJsonLines, toParquet } from 'rxjs-event-time/node';

const [path = '', mode] = process.argv.slice(2);
range(20_000)
  .pipe(
    map((n) => ({ n, root: Math.sqrt(n) })),
    mode === 'parquet' ? toParquet(path) : toJsonLines(path, { append: mode === 'append' }),
  )
  .subscribe({ error: (error) => console.log(error.code, error.message) });
