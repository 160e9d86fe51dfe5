import type { Part, Storage } from '../../engine/state/part.js';
import { StepState } from '../../engine/state/step-state.js';
import type { Work } from '../../engine/work.js';

/** The step's key, and the name and kind of one of its tables or queues. */
type Heading = [key: string, name: string, kind: Part['kind']];

/** The values of a part that have been written or read, and their length as lines. */
interface Sample {
  count: number;
  length: number;
}

/**
 * The state of every step of a run, by the step's key, whether or not that step has come yet.
 *
 * It is saved as lines, which are a stored format: a `Heading` in JSON after a '#', and then the lines of that part.
 */
export class States {
  readonly byKey = new Map<string, StepState>();
  /** By heading. */
  private readonly samples = new Map<string, Sample>();
  private loading: { state: StepState; part: Part; sample: Sample } | undefined = undefined;

  constructor(readonly storage: Storage) {}

  of(key: string): StepState {
    const state = this.byKey.get(key) ?? new StepState(this.storage, true, key);
    this.byKey.set(key, state);
    return state;
  }

  /** Lets go of all but these. */
  keep(keys: ReadonlySet<string>): void {
    for (const [key, state] of this.byKey) {
      if (keys.has(key)) continue;
      state.dispose();
      this.byKey.delete(key);
    }
  }

  /** About how many characters `lines` would give, going by the lines so far. */
  estimate(whole: boolean): number {
    let total = 0;
    for (const { heading, part } of this.parts()) {
      const { count, length } = this.sampleOf(heading);
      if (count > 0) total += ((whole ? part.size : part.changes) * length) / count;
    }
    return total;
  }

  *lines(whole: boolean): Iterable<string> {
    if (whole) this.samples.clear();
    for (const { key, heading, part } of this.parts()) {
      const sample = this.sampleOf(heading);
      let isFirst = true;
      try {
        for (const line of part.lines(whole)) {
          if (isFirst) yield heading;
          isFirst = false;
          yield note(sample, line);
        }
      } catch (error) {
        throw unsavedError(key, error);
      }
    }
  }

  *settle(): Work {
    for (const state of this.byKey.values()) yield* state.settle();
  }

  /** Takes in the next saved line, if it is of a step among `keys` or of a lasting table. */
  load(line: string, keys: ReadonlySet<string>): void {
    if (line[0] === '#') {
      const [key, name, kind]: Heading = JSON.parse(line.slice(1));
      const state = keys.has(key) || kind === 'lasting' ? this.of(key) : undefined;
      this.loading = state && { state, part: state.part(name, kind), sample: this.sampleOf(line) };
    } else if (this.loading) {
      const { state, part, sample } = this.loading;
      part.load(note(sample, line));
      state.trim();
    }
  }

  private *parts(): Iterable<{ key: string; heading: string; part: Part }> {
    for (const [key, { parts }] of this.byKey) {
      for (const [name, part] of parts)
        yield { key, heading: `#${JSON.stringify([key, name, part.kind] satisfies Heading)}`, part };
    }
  }

  private sampleOf(heading: string): Sample {
    if (!this.samples.has(heading)) this.samples.set(heading, { count: 0, length: 0 });
    return this.samples.get(heading)!;
  }
}

function note(sample: Sample, line: string): string {
  if (!line.includes('\t')) return line;
  sample.count++;
  sample.length += line.length + 1;
  return line;
}

export const unsavedError = (key: string, cause: unknown): Error =>
  new Error(`pipeline: the state of ${key} cannot be checkpointed: ${(cause as Error).message}`, { cause });
