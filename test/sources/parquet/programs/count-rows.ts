// Prints how many rows a file has.
import { count } from 'rxjs';
import { fromParquet } from 'rxjs-event-time/node';

fromParquet(process.argv[2]!).pipe(count()).subscribe(console.log);
