import type { CheckpointStore } from '../../runtime/contracts/checkpoint-store.js';
import type { Producer } from '../client/producer.js';
import type { TopicPartition } from '../client/types.js';
import {
  type Bundle,
  CONTENTS_KEY,
  type Contents,
  encodeContents,
  FINISHED_KEY,
  keysOf,
  MANIFEST,
  type PlacedBundle,
  pack,
  pieceName,
} from './state-format.js';
import type { StateReader } from './state-reader.js';

/**
 * A task's checkpoint store: one partition of the state topic, written in the task's open transaction. A transaction is
 * all or nothing, so it keeps only the last checkpoint, and holds no more than one piece in memory.
 */
export class TaskStore implements CheckpointStore {
  readonly pieces = true;
  /** The checkpoint to resume from has been read, or there is none. */
  restored = false;
  private found: Contents | undefined = undefined;
  /** The pieces in the topic, and its manifest. */
  private readonly stored = new Map<number, PlacedBundle>();
  private manifest: { readonly bundle: Bundle; readonly bytes: Uint8Array } | undefined = undefined;
  /** What was written last: a piece if more follows, and the manifest if the commit does. */
  private latest: { readonly id: number; readonly bytes: Uint8Array } | undefined = undefined;

  /** `takeOver` fences the partition's last writer. */
  constructor(
    private readonly place: TopicPartition,
    private readonly reader: StateReader,
    private readonly output: Producer,
    private readonly takeOver: () => Promise<void>,
  ) {}

  async open(): Promise<void> {
    await this.takeOver();
    this.found = await this.reader.open();
    for (const [id, piece] of this.found?.pieces ?? []) this.stored.set(id, piece);
    if (!this.found) await this.endRestore();
  }

  async list(): Promise<number[]> {
    return this.found ? [this.found.id, ...this.found.pieces.keys()] : [];
  }

  async read(id: number): Promise<Uint8Array> {
    const { manifest, pieces } = this.found!;
    const bytes = await this.reader.read(pieces.get(id) ?? manifest);
    if (!pieces.has(id)) this.manifest = { bundle: manifest, bytes };
    if (pieces.size === 0 || id === [...pieces.keys()].at(-1)) await this.endRestore();
    return bytes;
  }

  async write(id: number, bytes: Uint8Array): Promise<void> {
    if (this.latest) await this.sendPiece(this.latest.id, this.latest.bytes);
    this.latest = { id, bytes };
  }

  /** `sendManifest` has done it. */
  async remove(): Promise<void> {}

  /**
   * Ends a checkpoint, with tombstones for all but the ids that it needs. One that is the same as the last is not
   * written, so a quiet partition costs the brokers nothing.
   */
  async sendManifest(needed: readonly number[]): Promise<void> {
    const { latest, manifest: before, stored } = this;
    const { id, bytes } = latest!;
    this.latest = undefined;
    const kept = new Set(needed);
    for (const [pieceId, piece] of stored) {
      if (kept.has(pieceId)) continue;
      for (const key of keysOf(piece)) this.send(key, null);
      stored.delete(pieceId);
    }
    if (before && Buffer.compare(bytes, before.bytes) === 0) return;
    const parts = await pack(bytes);
    const bundle = { name: MANIFEST, parts: parts.length };
    const keys = keysOf(bundle);
    for (const key of before ? keysOf(before.bundle) : []) if (!keys.includes(key)) this.send(key, null);
    this.send(CONTENTS_KEY, encodeContents({ id, manifest: bundle, pieces: stored }));
    this.sendParts(bundle, parts);
    this.manifest = { bundle, bytes };
  }

  sendFinished(): void {
    this.send(FINISHED_KEY, new Uint8Array());
  }

  private async endRestore(): Promise<void> {
    this.restored = true;
    await this.reader.close();
  }

  /** It waits for the brokers, or a large state would pile up in the producer's queue. */
  private async sendPiece(id: number, bytes: Uint8Array): Promise<void> {
    const [parts, [offset]] = await Promise.all([pack(bytes), this.output.highWatermarks([this.place])]);
    const piece = { name: pieceName(id), parts: parts.length, offset: offset! };
    this.sendParts(piece, parts);
    this.stored.set(id, piece);
    await this.output.flush();
  }

  private sendParts(bundle: Bundle, parts: readonly Uint8Array[]): void {
    for (const [index, key] of keysOf(bundle).entries()) this.send(key, parts[index]!);
  }

  private send(key: string, value: Uint8Array | null): void {
    this.output.send({ ...this.place, key, value });
  }
}
