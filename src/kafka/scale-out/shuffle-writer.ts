import { type Key, normalizeKey } from '../../engine/key.js';
import { RecordError } from '../../engine/reject.js';
import type { RuntimeHost, RuntimeLogic } from '../../runtime/contracts/operator-spec.js';
import { partitioner } from './partition-of.js';
import type { WriterClock } from './shuffle-format.js';
import type { TaskScope } from './task-scope.js';

/** The length of text at which a partition's values are sent. */
const RECORD_LENGTH = 32_000;
/** The most bytes of one value. With those before it, it stays below Kafka's usual limit of a million. */
const LARGEST_VALUE = 890_000;
/** After this many bytes its input waits until the brokers have them, since the producer's queue has no bound. */
const FLUSH_BYTES = 8 << 20;

/**
 * The upstream half of a shuffle: gathers values by partition, and sends them with this task's clock. Before each
 * checkpoint every partition is sent the clock if it has changed, since only then can a reader see anything. It keeps no
 * state past one.
 */
export class ShuffleWriter<T> implements RuntimeLogic<T, undefined> {
  private readonly outboxes: { lines: string[]; length: number }[];
  private readonly partitionOf: (key: Key) => number;
  /** The clock that every partition has been sent. */
  private announced: string | undefined = undefined;
  private unflushedBytes = 0;
  private flushing: Promise<void> | undefined = undefined;

  constructor(
    private readonly host: RuntimeHost<never>,
    private readonly task: TaskScope,
    private readonly topic: string,
    private readonly key: (value: T) => Key,
  ) {
    this.outboxes = Array.from({ length: task.partitions }, () => ({ lines: [], length: 0 }));
    this.partitionOf = partitioner(task.partitions);
  }

  onValue(value: T): void {
    const partition = this.partitionOf(normalizeKey(this.key(value)));
    const line = this.task.format.line(value);
    if (line.length * 3 > LARGEST_VALUE && Buffer.byteLength(line) > LARGEST_VALUE) {
      throw new RecordError('invalid', `it takes more than ${LARGEST_VALUE} bytes, which is too large to send`);
    }
    const outbox = this.outboxes[partition]!;
    outbox.lines.push(line);
    outbox.length += line.length + 1;
    if (outbox.length >= RECORD_LENGTH) {
      this.send(partition, this.clock(false));
      this.announced = undefined;
      if (this.unflushedBytes >= FLUSH_BYTES) this.flushing ??= this.flush();
    }
  }

  onEnd(): void {
    this.sendAll(this.clock(true));
    // Every task waits for this end, so it should not wait for the timer. A failure has failed the pipeline already.
    this.host.context!.checkpoints!.take().catch(() => {});
  }

  async prepare(): Promise<void> {
    this.sendAll(this.clock(false));
    // The commit waits for the brokers.
    this.unflushedBytes = 0;
    await this.flushing;
  }

  isFull(): boolean {
    return this.flushing !== undefined;
  }

  size(): number {
    return this.outboxes.reduce((total, { lines }) => total + lines.length, 0);
  }

  snapshot(): undefined {
    return undefined;
  }

  private async flush(): Promise<void> {
    this.unflushedBytes = 0;
    await this.task.output.flush().catch((error) => this.host.fail(error));
    this.flushing = undefined;
    this.host.wakeSources!();
  }

  private clock(ended: boolean): WriterClock {
    const { idle, held } = this.host.inputs[0]!;
    return { watermark: this.host.watermark, idle, held, ended };
  }

  private sendAll(clock: WriterClock): void {
    const description = Object.values(clock).join();
    const isNews = description !== this.announced;
    for (const [partition, { lines }] of this.outboxes.entries()) {
      if (lines.length > 0 || isNews) this.send(partition, clock);
    }
    this.announced = description;
  }

  private send(partition: number, clock: WriterClock): void {
    const { task, topic, outboxes } = this;
    const value = task.format.encode(task.partition, clock, outboxes[partition]!.lines);
    outboxes[partition] = { lines: [], length: 0 };
    task.output.send({ topic, partition, key: null, value });
    this.unflushedBytes += value.length;
  }
}
