// Finds leaves under `top`, a node, a leaf or 0. No search recurses, and each ends on torn bytes too.
import type { Memory } from '@shmkit/pool/internal';
import { ENDED } from './layout.js';
import { keyBytesOf, leafLabel, sharedBytes } from './leaves.js';
import {
  ABOVE_TOP,
  branchesAt,
  capacityOf,
  childOf,
  depthBelow,
  depthOf,
  type Direction,
  isNode,
  rankOf,
  scan,
} from './nodes.js';

/** The leaf whose key is the first `length` bytes of `key`, or 0. */
export function findLeaf(memory: Memory, top: number, key: Uint8Array, length: number): number {
  let at = top;
  for (let depth = ABOVE_TOP; at !== 0 && isNode(memory, at);) {
    depth = depthBelow(memory, at, depth);
    at = childOf(memory, at, depth < length ? key[depth] : ENDED);
  }
  if (at === 0 || keyBytesOf(memory, at) !== length) return 0;
  return sharedBytes(memory, at, key, 0, length) === length ? at : 0;
}

/** The leaf that a walk in `direction` meets first, or 0. */
export function firstLeaf(memory: Memory, top: number, direction: Direction): number {
  let at = top;
  for (let depth = ABOVE_TOP; at !== 0 && isNode(memory, at);) {
    depth = depthBelow(memory, at, depth);
    at = scan(memory, at, direction > 0 ? 0 : capacityOf(memory, at), direction);
  }
  return at;
}

/** Where a key leaves the tree, or ends in it. One is reused for each descent. */
class Descent {
  /** How many leading bytes the key shares with the nearest stored key. */
  shared = 0;
  /** What the key and that nearest key have next. They are equal only when the keys are. */
  label = ENDED;
  nearestLabel = ENDED;
  /** The subtree of all keys that share that many bytes with the key. */
  subtree = 0;
  /** The nodes above the subtree, from the top: the first `height` of these. */
  readonly path: number[] = [];
  height = 0;
}

const descent = new Descent();

/** Follows a key down from `top`, which must not be 0. The result is valid until the next call. */
export function descend(memory: Memory, top: number, key: Uint8Array, length: number): Descent {
  const { path } = descent;
  let height = 0;
  let at = top;
  for (let depth = ABOVE_TOP; isNode(memory, at);) {
    depth = depthBelow(memory, at, depth);
    const child = depth < length ? childOf(memory, at, key[depth]) : 0;
    if (child === 0) break;
    path[height++] = at;
    at = child;
  }
  // Nodes skip the bytes that their keys share, so only a leaf can tell where the key really left.
  const nearest = firstLeaf(memory, at, 1);
  const shared = sharedBytes(memory, nearest, key, 0, length);
  while (height > 0 && depthOf(memory, path[height - 1]) >= shared) at = path[--height];
  descent.shared = shared;
  descent.label = shared < length ? key[shared] : ENDED;
  descent.nearestLabel = leafLabel(memory, nearest, shared);
  descent.subtree = at;
  descent.height = height;
  return descent;
}

/**
 * The leaf beside a cut made just before the key: forwards the least that is not below the key,
 * backwards the greatest that is. 0 when there is none.
 */
export function seekLeaf(
  memory: Memory,
  top: number,
  key: Uint8Array,
  length: number,
  direction: Direction,
): number {
  if (top === 0) return 0;
  const { shared, label, nearestLabel, subtree, path, height } = descend(memory, top, key, length);
  // The closest subtree that lies wholly on the wanted side of the cut.
  let beside = 0;
  if (branchesAt(memory, subtree, shared)) {
    beside = scan(
      memory,
      subtree,
      rankOf(memory, subtree, label) - (direction > 0 ? 0 : 1),
      direction,
    );
  } else if ((nearestLabel >= label ? 1 : -1) === direction) {
    beside = subtree;
  }
  for (let level = height - 1; beside === 0 && level >= 0; level--) {
    const node = path[level];
    const taken = rankOf(memory, node, key[depthOf(memory, node)]);
    beside = scan(memory, node, taken + direction, direction);
  }
  return firstLeaf(memory, beside, direction);
}

/** The node or leaf that holds exactly the keys that begin with a prefix, or 0. */
export function findSubtree(
  memory: Memory,
  top: number,
  prefix: Uint8Array,
  length: number,
): number {
  if (top === 0) return 0;
  const { shared, subtree } = descend(memory, top, prefix, length);
  return shared === length ? subtree : 0;
}
