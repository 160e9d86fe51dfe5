import type { Disk, Pair } from './disk.js';

/** How many records are read ahead. */
export const CHUNK = 256;

/** The keys of a disk that have one prefix. Until something is put there, it does not touch the disk. */
export class Space {
  private isUsed = false;
  private isDiscarded = false;

  constructor(
    private readonly disk: Disk,
    private readonly prefix: string,
  ) {}

  get(place: string): string | undefined {
    return this.disk.get(this.prefix + place);
  }

  put(place: string, value: string): void {
    this.isUsed = true;
    this.disk.set(this.prefix + place, value);
    if (this.isDiscarded) this.discard();
  }

  remove(place: string): void {
    this.disk.set(this.prefix + place, undefined);
  }

  /** In order, and each read only when it is asked for. */
  *chunks(size: number = CHUNK): Generator<Pair[], undefined> {
    for (let from = ''; this.isUsed; ) {
      const pairs = this.disk.read(this.prefix, from, size);
      if (pairs.length === 0) return;
      from = `${pairs.at(-1)![0]}\0`;
      yield pairs;
    }
  }

  discard(): void {
    this.isDiscarded = true;
    if (this.isUsed) this.disk.discard(this.prefix);
  }
}
