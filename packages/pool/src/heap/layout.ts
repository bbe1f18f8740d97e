import * as file from '../file/layout.js';
import type { Memory } from '../file/memory.js';

/**
 * Under every allocator the heap is a run of blocks, each named by the offset of its payload:
 *
 *   -8  u32  size / 8, with this header
 *   -4  u32  tag << 2 | flags. Tag 0: free. Flag 1: the block before is free (not under `logarithmic`)
 *    0       payload; in a free block, the refs of the next and the previous block in its list
 *
 * Under `tlsf` and `simple` the last u32 of a free block repeats its size, and the heap's last
 * 8 bytes are a header tagged `end`.
 */
export const Block = {
  // Not `size` first: literals that begin alike share a hidden class, and a file's status would make
  // this `size`, and with it every offset in the heap, a float.
  nextFree: 0,
  previousFree: 4,
  size: -8,
  tag: -4,
} as const;
export const BLOCK_HEADER_BYTES = 8;
export const PREVIOUS_IS_FREE = 1;
export const TAG_SHIFT = 2;

/** Tags from `firstObject` on are derived from an object's offset: see objects/layout.ts. */
export const Tag = { free: 0, end: 1, garbage: 2, raw: 3, unowned: 4, firstObject: 4096 } as const;

/**
 * The state of `tlsf`, from ALLOCATOR_STATE:
 *
 *     0  i32             bit per row: it has a list that is not empty
 *     4  28 x i32        for each row, bit per list: it is not empty
 *   128  28 x 32 x ref   list heads
 *
 * Row 0 has one list for each size under 256 bytes. Each later row divides a power of two into 32.
 */
export const Tlsf = { rowMap: 0, listMaps: 4, heads: 128 } as const;

/**
 * The blocks that users allocate themselves. Their offset is preceded by:
 *
 *   -16  f64  the length that was asked for
 *    -8  f64  a seal made of the offset and the pool's id, so that a wild offset is recognised
 */
export const Raw = { byteLength: -16, seal: -8 } as const;
export const RAW_PREFIX_BYTES = 16;

const { REF_BYTES } = file;
// Indexes of words.
const SIZE = Block.size / 4;
const TAG = Block.tag / 4;

export function blockSize(memory: Memory, block: number): number {
  return memory.u32[block / 4 + SIZE] * REF_BYTES;
}

export function blockTag(memory: Memory, block: number): number {
  return memory.u32[block / 4 + TAG] >>> TAG_SHIFT;
}
