import { blockSize } from '@shmkit/pool/internal';
import { isNode } from '../radix/nodes.js';
import type { RadixTree } from '../radix/radix-tree.js';
import { findSubtree } from '../radix/search.js';
import { forEachBlock } from '../radix/subtree.js';

/** What a prefix tree holds under a prefix. */
export interface PrefixStats {
  /** The keys that begin with the prefix. */
  entries: number;
  /** The nodes at which those keys branch from each other. */
  nodes: number;
  /** The pool memory that those entries and nodes take. */
  bytes: number;
}

/** Call it inside a read. */
export function statsUnder(tree: RadixTree, prefix: Uint8Array, prefixBytes: number): PrefixStats {
  const { memory, top } = tree;
  const subtree = findSubtree(memory, top, prefix, prefixBytes);
  if (subtree === top) {
    return { entries: tree.leafCount, nodes: tree.nodeCount, bytes: tree.object.dataBytes };
  }
  const stats = { entries: 0, nodes: 0, bytes: 0 };
  forEachBlock(tree, subtree, (block) => {
    if (isNode(memory, block)) stats.nodes++;
    else stats.entries++;
    stats.bytes += blockSize(memory, block);
  });
  return stats;
}
