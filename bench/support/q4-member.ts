// One process of the scale-out benchmark. It runs Q4 to the end of its input when told to, and reports its CPU time.
import { once } from 'node:events';
import { lastValueFrom } from 'rxjs';
import { nexmarkQ4, pipeline } from 'rxjs-event-time';
import { partitionedPipeline } from 'rxjs-event-time/kafka';
import { partitionedQ4, readEvents, writeMeans } from '../../examples/kafka/nexmark.js';
import { bareClient } from '../../scripts/kafka/topics.js';

const { brokers, topic, output, partitioned } = JSON.parse(process.argv[2]!);
const events = () => readEvents({ brokers, topic, maxDelay: 0, bounded: true });
const job = partitioned
  ? partitionedPipeline(() => events().pipe(partitionedQ4(), writeMeans({}, output)), { brokers, topic, group: output })
  : pipeline(() => events().pipe(nexmarkQ4(), writeMeans({ brokers }, output)));

bareClient();
process.send!('ready');
await once(process, 'message');
const before = process.cpuUsage();
await lastValueFrom(job, { defaultValue: undefined });
const { user, system } = process.cpuUsage(before);
process.send!((user + system) / 1e6, () => process.disconnect());
