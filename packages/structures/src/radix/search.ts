// Finds leaves under `top`, a node, a leaf or 0. No search recurses, and each ends on torn bytes too.
import type { Memory } from '@shmkit/pool/internal';
import { ENDED } from './layout.js';
import { keyBytesOf, leafLabel, sharedBytes } from './leaves.js';
import {
  ABOVE_TOP,
  capacityOf,
  childOf,
  depthBelow,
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

/** A leaf that shares as many leading bytes with the key as any does. `top` must not be 0. */
export function nearestLeaf(
  memory: Memory,
  top: number,
  key: Uint8Array,
  start: number,
  length: number,
): number {
  let at = top;
  for (let depth = ABOVE_TOP; isNode(memory, at);) {
    depth = depthBelow(memory, at, depth);
    const child = depth < length ? childOf(memory, at, key[start + depth]) : 0;
    if (child === 0) return firstLeaf(memory, at, 1);
    at = child;
  }
  return at;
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
  const nearest = nearestLeaf(memory, top, key, 0, length);
  const shared = sharedBytes(memory, nearest, key, 0, length);
  const label = shared < length ? key[shared] : ENDED;
  /** The closest subtree so far that lies wholly on the wanted side of the cut. */
  let beside = 0;
  let at = top;
  for (let depth = ABOVE_TOP; isNode(memory, at);) {
    depth = depthBelow(memory, at, depth);
    if (depth > shared) break;
    if (depth === shared) {
      const index = rankOf(memory, at, label) - (direction > 0 ? 0 : 1);
      return firstLeaf(memory, scan(memory, at, index, direction) || beside, direction);
    }
    beside = scan(memory, at, rankOf(memory, at, key[depth]) + direction, direction) || beside;
    at = childOf(memory, at, key[depth]);
  }
  // The key leaves the tree above `at`, so all of `at` is on the same side as the nearest leaf.
  const side = leafLabel(memory, nearest, shared) >= label ? 1 : -1;
  return firstLeaf(memory, side === direction ? at : beside, direction);
}

/** The node or leaf that holds exactly the keys that begin with a prefix, or 0. */
export function findSubtree(
  memory: Memory,
  top: number,
  prefix: Uint8Array,
  length: number,
): number {
  let at = top;
  for (let depth = ABOVE_TOP; at !== 0 && isNode(memory, at);) {
    depth = depthBelow(memory, at, depth);
    if (depth >= length) break;
    at = childOf(memory, at, prefix[depth]);
  }
  if (at === 0) return 0;
  return sharedBytes(memory, firstLeaf(memory, at, 1), prefix, 0, length) === length ? at : 0;
}
