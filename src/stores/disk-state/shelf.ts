import type { Codec } from '../../engine/state/part.js';
import type { Space } from './space.js';

/** What a table or a queue is made from. */
export interface PartSettings {
  readonly codec: Codec;
  readonly cachedKeys: number;
  /** The step that it belongs to, for errors. */
  readonly step: string;
  newSpace(): Space;
}

/** An entry of a table, or a value of a queue, on disk. */
export interface Shelved {
  readonly place: string;
  /** The rounds in which it came, and in which it last changed. */
  readonly addedIn: number;
  readonly changedIn: number;
  /** As a checkpoint wants it. */
  readonly line: string;
}

function parse(place: string, text: string): Shelved {
  const first = text.indexOf(' ');
  const second = text.indexOf(' ', first + 1);
  return {
    place,
    addedIn: Number(text.slice(0, first)),
    changedIn: Number(text.slice(first + 1, second)),
    line: text.slice(second + 1),
  };
}

/**
 * What one table or queue has on disk, and which of that has changed.
 *
 * A round is the time between two checkpoints. In round 0 nothing has been saved or loaded, so everything is a change and
 * no list of changes is kept. A run without checkpoints stays in that round.
 */
export class Shelf {
  size = 0;
  round = 0;
  private readonly records: Space;
  /** The places of the records that changed in this round. */
  private changed: Space;
  /** A new key is often looked for twice before it is added. */
  private lastMissed: string | undefined = undefined;

  constructor(private readonly settings: PartSettings) {
    this.records = settings.newSpace();
    this.changed = settings.newSpace();
  }

  /** For a value that is on its way here. */
  encode(value: unknown): string {
    const { codec, step } = this.settings;
    try {
      return codec.encode(value);
    } catch (cause) {
      throw new TypeError(`diskState: the state of ${step} cannot go to disk: ${(cause as Error).message}`, { cause });
    }
  }

  get(place: string): Shelved | undefined {
    const text = place === this.lastMissed ? undefined : this.records.get(place);
    if (text !== undefined) return parse(place, text);
    this.lastMissed = place;
    return undefined;
  }

  /** `replaces` is the `changedIn` of the record that is at this place, if there is one. */
  put({ place, addedIn, changedIn, line }: Shelved, replaces?: number): void {
    this.lastMissed = undefined;
    this.records.put(place, `${addedIn} ${changedIn} ${line}`);
    if (replaces === undefined) this.size++;
    if (changedIn !== replaces && this.isListed(changedIn)) this.changed.put(place, '');
  }

  remove(place: string, changedIn: number): void {
    this.size--;
    this.records.remove(place);
    if (this.isListed(changedIn)) this.changed.remove(place);
  }

  /** All the records, or those that changed in this round, in the order of their places. */
  *chunks(whole: boolean, size?: number): Generator<Shelved[], undefined> {
    if (whole || this.round === 0) {
      for (const pairs of this.records.chunks(size)) yield pairs.map(([place, text]) => parse(place, text));
    } else {
      for (const pairs of this.changed.chunks(size)) for (const [place] of pairs) yield [this.get(place)!];
    }
  }

  nextRound(): void {
    this.round++;
    this.changed.discard();
    this.changed = this.settings.newSpace();
  }

  dispose(): void {
    this.records.discard();
    this.changed.discard();
  }

  private isListed(changedIn: number): boolean {
    return changedIn > 0 && changedIn === this.round;
  }
}
