// What a worker thread can be asked to do with its shard. A function cannot be sent to a thread, so it is sent a name.
import type { Shard } from 'rxjs-event-time/node';
import { readProfiles } from '../bidlogs.js';
import { bytesByCode, countAll, readWebLogs, timeFilter } from '../weblogs.js';

type Logs = Parameters<typeof readWebLogs>;

const logsOf = (shard: Shard, [path, format, hints]: Logs) => readWebLogs(path, format, hints, shard);

export const shardJobs = {
  profiles: (shard: Shard, files: readonly string[]) => readProfiles(files, shard),
  count: (shard: Shard, logs: Logs) => countAll(logsOf(shard, logs)),
  means: (shard: Shard, logs: Logs) => bytesByCode(logsOf(shard, logs)),
  requests: (shard: Shard, logs: Logs, from: number, to: number) => timeFilter(logsOf(shard, logs), from, to),
};
