import type { Observable } from 'rxjs';
import { sourceObservable } from '../runtime/graph/join.js';
import { NodeRun } from '../runtime/graph/node.js';

/** A node that emits and moves its clock when it is told to. */
class ManualRun<T> extends NodeRun<T> {
  readonly declaresClock = true;

  start(): void {}
  save(): void {}
  connect(): void {}
  protected release(): void {}
}

/** One input of a harness, for one run. */
export class ManualInput<T> {
  readonly observable: Observable<T>;
  watermark = -Infinity;
  completed = false;
  private readonly runs: ManualRun<T>[] = [];

  constructor() {
    this.observable = sourceObservable<T>((frame) => {
      const run = new ManualRun<T>({ name: 'input', options: {}, stateless: true }, frame);
      this.runs.push(run);
      return run;
    });
  }

  push(value: T): void {
    for (const run of [...this.runs]) run.next(value);
  }

  advanceTo(watermark: number): void {
    this.watermark = Math.max(this.watermark, watermark);
    for (const run of this.runs) run.publish(this.watermark, false, Infinity);
  }

  complete(): void {
    this.completed = true;
    for (const run of [...this.runs]) run.complete();
  }
}
