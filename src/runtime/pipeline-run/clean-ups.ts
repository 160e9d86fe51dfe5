/** The closing of readers and writers that the end of a pipeline waits for. One that fails is kept, to be reported. */
export class CleanUps {
  private readonly pending = new Set<Promise<unknown>>();

  add(cleanUp: Promise<unknown>): void {
    this.pending.add(cleanUp);
    cleanUp.then(
      () => this.pending.delete(cleanUp),
      () => {},
    );
  }

  /** Settles once all have. Undefined if there is nothing to wait for. */
  all(): Promise<unknown> | undefined {
    const pending = [...this.pending];
    return pending.length === 0 ? undefined : Promise.allSettled(pending).then(() => Promise.all(pending));
  }
}
