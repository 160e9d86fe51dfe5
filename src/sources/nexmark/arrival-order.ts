import { Random } from './random.js';

/** Bounds the memory of a shuffle, however long the disorder. */
const LARGEST_BLOCK = 2 ** 20;

/**
 * Tells which event arrives at each position. Events are shuffled within blocks that span no more than the disorder,
 * and each block is shuffled by its own number, so reading can start anywhere.
 */
export class ArrivalOrder {
  private readonly random: Random;
  private readonly offsets: Int32Array;
  private blockStart = -1;

  constructor(
    seed: number,
    private readonly count: number,
    perSecond: number,
    disorderMs: number,
  ) {
    this.random = new Random(seed, 1);
    const blockSize = Math.floor((Math.floor(disorderMs) * perSecond) / 1000) + 1;
    this.offsets = new Int32Array(Math.min(blockSize, count, LARGEST_BLOCK));
  }

  eventAt(position: number): number {
    if (this.offsets.length <= 1) return position;
    const place = position % this.offsets.length;
    if (position - place !== this.blockStart) this.shuffle(position - place);
    return this.blockStart + this.offsets[place]!;
  }

  private shuffle(blockStart: number): void {
    const { offsets, random } = this;
    this.blockStart = blockStart;
    random.startRun(blockStart);
    const length = Math.min(offsets.length, this.count - blockStart);
    for (let place = 0; place < length; place++) {
      const other = random.below(place + 1);
      offsets[place] = offsets[other]!;
      offsets[other] = place;
    }
  }
}
