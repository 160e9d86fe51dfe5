// Copies the standard input to the standard output, and stops at a line that says so.
import { tap } from 'rxjs';
import { pipeline } from 'rxjs-event-time';
import { fromFile, toFile } from 'rxjs-event-time/node';

const stop = new AbortController();
const copy = () =>
  fromFile('/dev/stdin').pipe(
    tap((line) => line === 'stop' && setTimeout(() => stop.abort(), 50)),
    toFile('/dev/stdout'),
  );
console.log('before');
pipeline(copy, { signal: stop.signal }).subscribe({
  complete: () => console.log('after'),
  error: (error) => console.error(error.code),
});
