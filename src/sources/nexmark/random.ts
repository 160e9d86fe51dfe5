const GOLDEN_RATIO = 0x9e3779b9 | 0;

/** Spreads each bit of a 32-bit number over all the others, one to one. */
function scramble(bits: number): number {
  const once = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
  const twice = Math.imul(once ^ (once >>> 15), 0x735a2d97);
  return twice ^ (twice >>> 15);
}

const fold = (key: number, whole: number): number => scramble(scramble(key ^ (whole / 2 ** 32)) ^ whole);

/** Seeded random numbers in numbered runs. A run does not depend on those before it, so any can be had at once. */
export class Random {
  private readonly key: number;
  private state = 0;

  /** Two with the same `seed` and different `purpose` are unrelated. */
  constructor(seed: number, purpose: number) {
    this.key = fold(scramble(purpose + GOLDEN_RATIO), seed);
  }

  startRun(run: number): void {
    this.state = fold(this.key, run);
  }

  /** Uniform in [0, 1). */
  fraction(): number {
    this.state = (this.state + GOLDEN_RATIO) | 0;
    return (scramble(this.state) >>> 0) / 2 ** 32;
  }

  /** A whole number in [0, limit). */
  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)]!;
  }
}
