// An object's version is odd from a transaction's first change to it until the commit or rollback.
// Readers that take no lock trust what they read between two equal, even versions.
import * as order from '../file/fence.js';
import * as file from '../file/layout.js';
import type { Memory } from '../file/memory.js';
import * as layout from './layout.js';

const { fence } = order;
const { Header, REF_BYTES } = file;
const { Root } = layout;

// Indexes of words.
const FIRST_DIRTY = Header.firstDirty / 4;
const VERSION = Root.version / 4;
const NEXT_DIRTY = Root.nextDirty / 4;

/** Lists the object before making it odd, so that recovery finds every odd one. */
export function openVersion(memory: Memory, root: number): void {
  const { i32 } = memory;
  const version = root / 4 + VERSION;
  i32[root / 4 + NEXT_DIRTY] = i32[FIRST_DIRTY];
  i32[FIRST_DIRTY] = root / REF_BYTES;
  // Seen by the load in SharedObject.isStill before any of the changes that follow.
  i32[version]++;
  fence();
}

export function closeVersions(memory: Memory): void {
  const { i32, u32 } = memory;
  for (let root; (root = u32[FIRST_DIRTY] * REF_BYTES) !== 0;) {
    memory.assertInHeap(root, Root.text, 'a changed object');
    const version = root / 4 + VERSION;
    const next = root / 4 + NEXT_DIRTY;
    // Publishes the changes to the load in SharedObject.beginRead.
    fence();
    if (i32[version] & 1) i32[version]++;
    i32[FIRST_DIRTY] = i32[next];
    i32[next] = 0; // So that even a damaged list ends.
  }
}

/** Stops every handle, and fails the reads under way, before the object's blocks are freed. */
export function markDeleted(memory: Memory, root: number): void {
  Atomics.store(memory.i32, (root + Root.isDeleted) / 4, 1);
  Atomics.add(memory.i32, (root + Root.version) / 4, 2);
  fence();
}
