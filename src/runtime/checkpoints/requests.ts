import { withId } from '../contracts/options.js';
import type { Checkpoints, Participant } from '../contracts/saving.js';

/** What the steps of a run ask of its checkpoints. They begin to ask before the code that takes those has been loaded. */
export class Requests implements Checkpoints {
  readonly participants = new Set<Participant>();
  /** Those that `build` has made, as messages name them. */
  readonly sources: string[] = [];

  constructor(
    readonly everyMs: number,
    readonly take: () => Promise<void>,
  ) {}

  join(participant: Participant): void {
    this.participants.add(participant);
  }

  expect(name: string, id: string | undefined): void {
    this.sources.push(withId(name, id));
  }
}
