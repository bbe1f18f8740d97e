// Reads one leaf.
import type { Memory } from '@shmkit/pool/internal';
import { ENDED, Leaf } from './layout.js';
import type { Direction } from './nodes.js';

export function keyBytesOf(memory: Memory, leaf: number): number {
  return memory.view.getUint16(leaf + Leaf.keyBytes, true);
}

export function layoutIdOf(memory: Memory, leaf: number): number {
  return memory.view.getUint16(leaf + Leaf.layoutId, true);
}

export function valueBytesOf(memory: Memory, leaf: number): number {
  return memory.view.getUint32(leaf + Leaf.valueBytes, true) >>> 1;
}

export function valueOffsetOf(memory: Memory, leaf: number): number {
  return leaf + Leaf.key + keyBytesOf(memory, leaf);
}

export function leafBytes(memory: Memory, leaf: number): number {
  return Leaf.key + keyBytesOf(memory, leaf) + valueBytesOf(memory, leaf);
}

/** The byte of a leaf's key at `depth`, or ENDED. */
export function leafLabel(memory: Memory, leaf: number, depth: number): number {
  return depth < keyBytesOf(memory, leaf) ? memory.bytes[leaf + Leaf.key + depth] : ENDED;
}

/** How many leading bytes a leaf's key shares with the `length` bytes of `key` from `start` on. */
export function sharedBytes(
  memory: Memory,
  leaf: number,
  key: Uint8Array,
  start: number,
  length: number,
): number {
  const { bytes } = memory;
  const stored = leaf + Leaf.key;
  const limit = Math.min(length, keyBytesOf(memory, leaf));
  let shared = 0;
  while (shared < limit && bytes[stored + shared] === key[start + shared]) shared++;
  return shared;
}

/** -1 when a leaf's key sorts before the first `length` bytes of `key`, and otherwise 1. */
export function sideOf(memory: Memory, leaf: number, key: Uint8Array, length: number): Direction {
  const shared = sharedBytes(memory, leaf, key, 0, length);
  return shared < length && leafLabel(memory, leaf, shared) < key[shared] ? -1 : 1;
}
