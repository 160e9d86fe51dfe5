import type { Subscriber } from 'rxjs';
import { ambient, withFrame } from './ambient.js';
import type { Context, Frame, GraphNode, GraphPort, Succession } from './types.js';

/**
 * One subscription to a node. While it emits it is the ambient frame, so that whatever the subscriber subscribes in
 * turn (the next input of `concat`, the inner pipe of `mergeMap`) feeds the same port.
 */
export class Link<T> implements Frame {
  readonly inner = true;
  private emitting = false;
  private unsubscribed = false;
  /** Only a plain operator in a pipeline has any use for the frame, and setting it costs as much as a step. */
  private readonly needsFrame: boolean;

  constructor(
    readonly context: Context | undefined,
    readonly port: GraphPort | undefined,
    readonly node: GraphNode,
    private readonly subscriber: Subscriber<T>,
    private readonly onGone: (link: Link<T>) => void,
  ) {
    this.needsFrame = context !== undefined && !port?.isDirect;
  }

  next(value: T): void {
    if (this.needsFrame) this.nextInFrame(value);
    else this.subscriber.next(value);
  }

  private nextInFrame(value: T): void {
    const outer = ambient.frame;
    ambient.frame = this;
    this.emitting = true;
    this.subscriber.next(value);
    this.emitting = false;
    ambient.frame = outer;
    if (this.unsubscribed) this.unsubscribe();
  }

  complete(): void {
    const { port, node } = this;
    const alone = port !== undefined && port.feeds.size === 1 && port.feeds.has(node);
    this.end({ port, alone }, () => this.subscriber.complete());
  }

  error(error: unknown): void {
    this.end(undefined, () => this.subscriber.error(error));
  }

  /** In the midst of an emit this waits for its end, so that a successor holds the clock before this node lets go. */
  unsubscribe(): void {
    this.unsubscribed = true;
    if (!this.emitting) this.onGone(this);
  }

  private end(succession: Succession | undefined, notify: () => void): void {
    const { context, port, node } = this;
    this.emitting = true;
    withFrame({ context, port, node, inner: node.inner, succession }, notify);
    this.emitting = false;
    this.unsubscribe();
  }
}
