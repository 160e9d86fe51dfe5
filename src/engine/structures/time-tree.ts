// A set of things that start at distinct times, as plain data. It is a treap: a search tree by `start` in which no node
// is above one of more weight. Weights that look random keep it shallow, so a key may have any number of them.

export interface TimeNode<N> {
  readonly start: number;
  left: N | null;
  right: N | null;
}

const bits = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));

function weightOf({ start }: TimeNode<unknown>): number {
  bits.setFloat64(0, start + 0);
  const joined = Math.imul(bits.getInt32(0), 0x9e3779b1) ^ bits.getInt32(4);
  const mixed = Math.imul(joined ^ (joined >>> 15), 0x2c1b3c6d);
  return Math.imul(mixed ^ (mixed >>> 12), 0x297a2d39) >>> 2;
}

export function nodeAt<N extends TimeNode<N>>(root: N | null | undefined, start: number): N | undefined {
  let node = root;
  while (node && node.start !== start) node = node.start < start ? node.right : node.left;
  return node ?? undefined;
}

/** The last node that starts before `time`. */
export function lastBefore<N extends TimeNode<N>>(root: N | null | undefined, time: number): N | undefined {
  let found: N | undefined;
  for (let node = root; node; node = node.start < time ? node.right : node.left) if (node.start < time) found = node;
  return found;
}

export const countOf = <N extends TimeNode<N>>(root: N | null): number =>
  root ? 1 + countOf(root.left) + countOf(root.right) : 0;

/** The root of the tree with `node` put in. */
export function withNode<N extends TimeNode<N>>(root: N | null, node: N): N {
  if (root === null) return node;
  const [near, far] = node.start < root.start ? (['left', 'right'] as const) : (['right', 'left'] as const);
  const child = withNode(root[near], node);
  root[near] = child;
  if (child !== node || weightOf(child) <= weightOf(root)) return root;
  root[near] = child[far];
  child[far] = root;
  return child;
}

/** The root of the tree with `node`, which is in it, taken out. */
export function withoutNode<N extends TimeNode<N>>(root: N, node: N): N | null {
  if (root === node) return joined(node.left, node.right);
  if (node.start < root.start) root.left = withoutNode(root.left!, node);
  else root.right = withoutNode(root.right!, node);
  return root;
}

function joined<N extends TimeNode<N>>(left: N | null, right: N | null): N | null {
  if (left === null || right === null) return left ?? right;
  if (weightOf(left) > weightOf(right)) {
    left.right = joined(left.right, right);
    return left;
  }
  right.left = joined(left, right.left);
  return right;
}
