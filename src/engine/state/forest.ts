import type { Key } from '../key.js';
import { countOf, nodeAt, type TimeNode, withNode, withoutNode } from '../structures/time-tree.js';
import type { Table } from './state.js';

/** For each key, a tree of things that start at distinct times: its sessions, or its timers. */
export class Forest<N extends TimeNode<N>> {
  /** `size` is the number of nodes, which a table does not know. */
  constructor(
    readonly roots: Table<N>,
    public size: number,
  ) {}

  get(key: Key, start: number): Readonly<N> | undefined {
    return nodeAt(this.roots.get(key)?.value, start);
  }

  edit(key: Key, start: number): N | undefined {
    return nodeAt(this.roots.edit(key)?.value, start);
  }

  add(key: Key, node: N): void {
    const root = this.roots.edit(key);
    if (root === undefined) this.roots.add(key, node);
    else root.value = withNode(root.value, node);
    this.size++;
  }

  delete(key: Key, node: Readonly<N>): void {
    const root = this.roots.edit(key)!;
    const rest = withoutNode(root.value, node as N);
    if (rest === null) this.roots.delete(root);
    else root.value = rest;
    this.size--;
  }

  deleteAll(key: Key): void {
    const root = this.roots.get(key);
    if (root === undefined) return;
    this.size -= countOf(root.value);
    this.roots.delete(root);
  }
}
