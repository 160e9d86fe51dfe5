/** A session's place among those of its key. They do not overlap, so starts and ends are in one order. */
export interface SessionNode<N> {
  readonly start: number;
  readonly end: number;
  /** No node is above one of more weight. Weights that look random keep the tree shallow: it is a treap. */
  readonly weight: number;
  left: N | undefined;
  right: N | undefined;
}

/** A weight for the node with this serial number. */
export function weightOf(serial: number): number {
  const mixed = Math.imul(serial ^ (serial >>> 15), 0x2c1b3c6d);
  return Math.imul(mixed ^ (mixed >>> 12), 0x297a2d39) >>> 2;
}

/** The last node that starts before `time`. */
export function lastBefore<N extends SessionNode<N>>(root: N | undefined, time: number): N | undefined {
  let found: N | undefined;
  for (let node = root; node; node = node.start < time ? node.right : node.left) if (node.start < time) found = node;
  return found;
}

/** The root of the tree with `node` put in. */
export function withNode<N extends SessionNode<N>>(root: N | undefined, node: N): N {
  if (root === undefined) return node;
  const [near, far] = node.start < root.start ? (['left', 'right'] as const) : (['right', 'left'] as const);
  const child = withNode(root[near], node);
  root[near] = child;
  if (child.weight <= root.weight) return root;
  root[near] = child[far];
  child[far] = root;
  return child;
}

/** The root of the tree with `node`, which is in it, taken out. */
export function withoutNode<N extends SessionNode<N>>(root: N, node: N): N | undefined {
  if (root === node) {
    const rest = joined(node.left, node.right);
    node.left = node.right = undefined;
    return rest;
  }
  if (node.start < root.start) root.left = withoutNode(root.left!, node);
  else root.right = withoutNode(root.right!, node);
  return root;
}

function joined<N extends SessionNode<N>>(left: N | undefined, right: N | undefined): N | undefined {
  if (left === undefined || right === undefined) return left ?? right;
  if (left.weight > right.weight) {
    left.right = joined(left.right, right);
    return left;
  }
  right.left = joined(left, right.left);
  return right;
}
