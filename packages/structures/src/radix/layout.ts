/**
 * A path-compressed radix tree over byte strings: the inside of PrefixTree and PriorityQueue.
 *
 * A node stands only where keys part ways. It records at which byte they do (its depth) and not the
 * bytes they share, since each leaf holds its whole key. So splitting and merging paths only moves
 * refs, and a removal needs no room.
 *
 * The head, in the owner's body:
 *
 *    0  ref  the top node or leaf
 *    8  f64  leaves
 *   16  f64  nodes; the rest up to 64 is spare
 *
 * A leaf:
 *
 *    0  u32  value bytes * 2, so bit 0 is clear
 *    4  u16  key bytes
 *    6  u16  layout id
 *    8       the key, then the value
 *
 * A node, which has at least two slots in use:
 *
 *    0  u8   shape, with bit 0 set
 *    1  u8   range: the label of slot 1
 *    2  u16  depth
 *    4  u16  children, not counting slot 0
 *    6  u16  capacity, not counting slot 0
 *    8  ref  slot 0: the leaf whose key ends at this depth
 *   12  ref  slots 1 to capacity, in the order of their labels; 0 where unused
 *       u8   list: the label of each child
 *
 * A child's label is the byte that its keys have at the node's depth. A list packs its children
 * into the first slots. A range has a slot for each of a run of labels, and needs no search.
 */
export const Head = { top: 0, leafCount: 8, nodeCount: 16 } as const;
export const HEAD_BYTES = 64;

export const Leaf = { valueBytes: 0, keyBytes: 4, layoutId: 6, key: 8 } as const;
export const Node = { shape: 0, low: 1, depth: 2, count: 4, capacity: 6, slots: 8 } as const;
export const Shape = { list: 1, range: 3 } as const;
export const SLOT_BYTES = 4;

/** The label of a key at a depth where it has ended. It sorts before every byte. */
export const ENDED = -1;
export const LABEL_COUNT = 256;
export const MAX_LEAF_KEY_BYTES = 0xffff;

export function nodeBytes(shape: number, capacity: number): number {
  return Node.slots + (1 + capacity) * SLOT_BYTES + (shape === Shape.list ? capacity : 0);
}
