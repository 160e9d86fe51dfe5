import { randomUUID } from 'node:crypto';
import type { Queue } from '../engine/state/state.js';
import { inSlices } from '../runtime/checkpoints/slices.js';
import type { Checkpoints } from '../runtime/contracts/saving.js';
import type { SinkTarget } from '../sinks/create-sink.js';
import { type PostgresPool, reserve } from './pool.js';
import { joined, type Rows, savedRows } from './rows.js';
import { codeOf, LOCK_TIMEOUT, Session, settings } from './session.js';
import { Table } from './table.js';

export const NAME = 'toPostgres';
/** A row for each sink, with the number of the last batch that it committed. A stored format. */
const MARKERS = 'rxjs_event_time_sinks';
const MARKER_COLUMNS = 'sink uuid primary key, batch bigint not null, target text, committed_at timestamptz';
/** With this much waiting for a checkpoint, the next is taken at once, so that neither memory nor checkpoints grow. */
const CHECKPOINT_CHARS = 2 << 20;

/** Names the rows since the last checkpoint. A stored format. */
export interface Batch {
  /** Drawn at the sink's first run, so that no other job, partition or fresh start has the same marker. */
  readonly sink: string;
  /** Counts the checkpoints that had rows, with this one. */
  readonly batch: number;
}

export interface TargetSettings {
  readonly pool: PostgresPool;
  readonly table: string;
  readonly key: readonly string[];
}

/**
 * One writing of `toPostgres`. Rows go into a transaction, and under checkpoints into the next checkpoint too. The
 * transaction that commits batch n moves the marker from n - 1 to n, with the marker locked. So of all the runs that try
 * to commit a batch, after a crash or side by side, exactly one does.
 */
export class PostgresTarget implements SinkTarget<Rows, Batch> {
  private sink: string = randomUUID();
  private batch = 0;
  private chars = 0;
  private table!: Table;
  private markers!: string;
  /** Borrowed for each transaction. */
  private session: Session | undefined = undefined;
  private unreserve: (() => void) | undefined = undefined;

  constructor(
    private readonly settings: TargetSettings,
    private readonly checkpoints: Checkpoints | undefined,
    /** The JSON of each row that is not yet committed. One step may give any number before a checkpoint can be taken. */
    private readonly rows: Queue<string>,
    private readonly signal: AbortSignal,
  ) {}

  async open(): Promise<this> {
    const { pool, table, key } = this.settings;
    this.signal.addEventListener('abort', () => this.session?.destroy());
    try {
      if (this.checkpoints) this.unreserve = reserve(NAME, pool);
      const session = await this.borrow();
      this.table = await Table.find(session, table, key);
      if (this.checkpoints) this.markers = await session.ensureTable(MARKERS, MARKER_COLUMNS);
      this.giveBack();
      return this;
    } catch (error) {
      this.close();
      throw error;
    }
  }

  async write(rows: Rows[]): Promise<void> {
    for (const some of joined(rows)) await this.send(some);
    if (!this.checkpoints) return;
    const hadRoom = this.chars < CHECKPOINT_CHARS;
    for (const { json } of rows) {
      this.rows.push(0, json);
      this.chars += json.length;
    }
    // Not awaited, since it waits for this call. If it fails, so has the pipeline.
    if (hadRoom && this.chars >= CHECKPOINT_CHARS) this.checkpoints.take().catch(() => {});
  }

  async prepare(): Promise<Batch> {
    if (this.rows.size > 0) {
      // A deferred constraint must not fail only once its row is in a checkpoint.
      await this.session!.query(`write to ${this.table.name}`, 'set constraints all immediate');
      this.batch++;
    }
    this.chars = 0;
    return { sink: this.sink, batch: this.batch };
  }

  async commit({ sink, batch }: Batch): Promise<void> {
    if (!this.checkpoints) return this.end('commit');
    const isRestart = sink !== this.sink;
    if (!isRestart && this.rows.size === 0) return;
    this.sink = sink;
    this.batch = batch;
    const committed = await this.lockMarker();
    if (isRestart && committed === batch) await this.end('rollback');
    else {
      if (committed !== batch - 1 || this.rows.size === 0) throw this.mismatch(committed);
      if (isRestart) for (const some of joined(savedRows(this.takeRows()))) await this.send(some);
      await this.session!.query(
        `update ${MARKERS}`,
        `update ${this.markers} set batch = $2, target = $3, committed_at = now() where sink = $1`,
        [sink, batch, this.table.name],
      );
      await this.end('commit');
    }
    await inSlices(this.takeRows());
  }

  close(): void {
    this.session?.destroy();
    this.unreserve?.();
  }

  private *takeRows(): Generator<string> {
    while (this.rows.size > 0 && !this.signal.aborted) yield this.rows.shift();
  }

  private async send(rows: Rows): Promise<void> {
    try {
      await this.table.write(await this.transaction(), rows);
    } catch (error) {
      if (codeOf(error) === LOCK_TIMEOUT) {
        (error as Error).message +=
          '. Another transaction holds the table or one of these rows. If it is that of a second toPostgres, merge the two into one.';
      }
      throw error;
    }
  }

  /** Gives the last batch committed, having waited for a commit that an earlier run may still have on its way. */
  private async lockMarker(): Promise<number> {
    const session = await this.transaction();
    const [marker] = await session.query<{ batch: string }>(
      `read ${MARKERS}`,
      `insert into ${this.markers} as marker (sink, batch) values ($1, 0)
       on conflict (sink) do update set batch = marker.batch returning batch::text`,
      [this.sink],
    );
    return Number(marker!.batch);
  }

  private mismatch(committed: number): Error {
    const cause =
      committed >= this.batch
        ? 'Going on would write rows twice. The store is an older copy, or another run has gone on from the same checkpoint'
        : 'Rows are missing. This is another database, an older copy of it, or the marker was deleted';
    return new Error(
      `${NAME}: the checkpoint has batch ${this.batch} of ${this.table.name}, but the last one committed, by ${MARKERS}, is ${committed}. ` +
        `${cause}. Bring back the store and the database that belong together, or to go on regardless, give the sink a new id.`,
    );
  }

  private async transaction(): Promise<Session> {
    if (this.session) return this.session;
    const session = await this.borrow();
    // At a stricter level a commit could still fail for what others have done.
    await session.query('begin a transaction', `begin isolation level read committed; ${settings('transaction')}`);
    return session;
  }

  private async end(how: 'commit' | 'rollback'): Promise<void> {
    await this.session!.query(`${how} the rows of ${this.table.name}`, how);
    this.giveBack();
  }

  private async borrow(): Promise<Session> {
    this.session = await Session.open(NAME, this.settings.pool);
    if (this.signal.aborted) this.session.release();
    return this.session;
  }

  private giveBack(): void {
    this.session!.release();
    this.session = undefined;
  }
}
