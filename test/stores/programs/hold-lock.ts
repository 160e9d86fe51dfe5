// Opens a folder of checkpoints and stays, too busy to answer anyone.
import { writeSync } from 'node:fs';
import { fileCheckpoints } from 'rxjs-event-time/node';

fileCheckpoints(process.argv[2]!).open!().then(() => {
  writeSync(1, 'held');
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60_000);
});
