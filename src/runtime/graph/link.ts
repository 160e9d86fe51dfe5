import type { Subscriber } from 'rxjs';
import { ambient, withFrame } from './ambient.js';
import type { Context, Frame, GraphNode, GraphPort } from './types.js';

/**
 * One subscription to a node. While it emits it is the ambient frame, so that whatever the subscriber subscribes in
 * turn (the next input of `concat`, the inner pipe of `mergeMap`) feeds the same port.
 */
export class Link<T> implements Frame {
  readonly inner = true;
  private emitting = false;
  private unsubscribed = false;

  constructor(
    readonly context: Context | undefined,
    readonly port: GraphPort | undefined,
    readonly node: GraphNode,
    private readonly subscriber: Subscriber<T>,
    private readonly onGone: (link: Link<T>) => void,
  ) {}

  next(value: T): void {
    const outer = ambient.frame;
    ambient.frame = this;
    this.emitting = true;
    this.subscriber.next(value);
    this.emitting = false;
    ambient.frame = outer;
    if (this.unsubscribed) this.unsubscribe();
  }

  /** Completes or fails the subscriber. */
  end(notify: (subscriber: Subscriber<T>) => void): void {
    const { context, port, node } = this;
    const send = (): void => withFrame({ context, port, node, inner: node.inner }, () => notify(this.subscriber));
    this.emitting = true;
    if (context) context.wire(send);
    else send();
    this.emitting = false;
    this.unsubscribe();
  }

  /** In the midst of an emit this waits for its end, so that a successor holds the clock before this node lets go. */
  unsubscribe(): void {
    this.unsubscribed = true;
    if (!this.emitting) this.onGone(this);
  }
}
