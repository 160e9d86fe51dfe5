import type { Observable } from 'rxjs';
import { sourceObservable } from '../runtime/graph/join.js';
import { NodeRun } from '../runtime/graph/node.js';
import type { GraphNode } from '../runtime/graph/types.js';

/** A node that emits and moves its clock when it is told to. */
class ManualRun<T> extends NodeRun<T> implements GraphNode {
  readonly inputs = [];
  readonly declaresClock = true;
  readonly isAsync = false;

  moveTo(watermark: number): void {
    this.publish(watermark, false, Infinity);
  }

  save = (): undefined => undefined;
  prepare = (): undefined => undefined;
  commit = (): undefined => undefined;
  stateSize = (): number => 0;
  isFull = (): boolean => false;
  isSettled = (): boolean => true;
  start(): void {}
  connect(): void {}
  follow(): void {}
  freeze(): void {}
  thaw(): void {}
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
    for (const run of this.runs) run.moveTo(this.watermark);
  }

  complete(): void {
    this.completed = true;
    for (const run of [...this.runs]) run.complete();
  }
}
