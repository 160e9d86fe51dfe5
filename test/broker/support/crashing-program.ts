// Runs top pages or Q4 from Kafka to Kafka, or Q4 from or to a file, with checkpoints in a folder, and kills itself where it is told to.
import { lastValueFrom, tap } from 'rxjs';
import { type NexmarkEvent, nexmarkQ4, pipeline, topPagesByGender } from 'rxjs-event-time';
import { schemaRegistry } from 'rxjs-event-time/kafka';
import { fileCheckpoints, fromJsonLines, toJsonLines } from 'rxjs-event-time/node';
import { readEvents, writeMeans } from '../../../examples/kafka/nexmark.js';
import { readUsers, readViews, writeTopPages } from '../../../examples/kafka/page-traffic.js';
import { manifestOf } from '../../support/manifests.js';

const { job, brokers, maxDelay, folder, crash, bounded = true, every = 10, ...settings } = JSON.parse(process.argv[2]!);
const kafka = { brokers, connectTimeout: '1m' };
const reading = { maxDelay, bounded };
const die = () => process.kill(process.pid, 'SIGKILL');

let reached = false;
const passing = <T>(timeOf: (event: T) => number) =>
  tap<T>((event) => {
    reached ||= timeOf(event) >= crash?.time;
    if (reached && crash.step === 'in a batch') die();
  });

const files = fileCheckpoints(folder);
let followsPiece = false;
const store = {
  pieces: files.pieces,
  open: () => files.open(),
  list: () => files.list(),
  read: (id: number) => files.read(id),
  close: () => files.close(),
  async write(id: number, bytes: Uint8Array) {
    if (reached && crash.step === 'before storing') die();
    await files.write(id, bytes);
    if (reached && crash.step === 'after storing') die();
    const isPiece = !(await manifestOf(bytes));
    if (reached && isPiece && crash.step === 'after a piece') die();
    if (reached && !isPiece && followsPiece && crash.step === 'after the manifest of a piece') die();
    followsPiece = isPiece;
    if (reached && crash.step === 'while committing') setTimeout(die, crash.afterMs);
  },
  async remove(id: number) {
    if (reached && crash.step === 'after committing') die();
    await files.remove(id);
  },
};

function build() {
  if (job === 'q4') {
    const events$ = settings.inputFile
      ? fromJsonLines<NexmarkEvent>(settings.inputFile, { time: (event) => event.dateTime, maxDelay })
      : readEvents({ ...kafka, ...reading, topic: settings.input, group: settings.output });
    return events$.pipe(
      passing((event) => event.dateTime),
      nexmarkQ4(),
      settings.outputFile ? toJsonLines(settings.outputFile) : writeMeans(kafka, settings.output),
    );
  }
  const topics = { ...settings, kafka, registry: schemaRegistry(settings.registry) };
  return readViews(topics, reading).pipe(
    passing((view) => view.time),
    topPagesByGender(readUsers(topics, reading), settings.windows),
    writeTopPages(topics),
  );
}

const onReject = (reject) => console.log(JSON.stringify(reject));
await lastValueFrom(pipeline(build, { checkpoint: { store, every }, onReject }), { defaultValue: undefined });
