// An object's version is odd from a transaction's first change to it until the commit or rollback.
// Readers that take no lock trust what they read between two equal, even versions.
import { fence } from '../file/fence.js';
import { Header, REF_BYTES } from '../file/layout.js';
import type { Memory } from '../file/memory.js';
import { Root } from './layout.js';

const FIRST_DIRTY = Header.firstDirty / 4;

/** Lists the object before making it odd, so that recovery finds every odd one. */
export function openVersion(memory: Memory, root: number): void {
  const { i32 } = memory;
  const version = (root + Root.version) / 4;
  i32[(root + Root.nextDirty) / 4] = i32[FIRST_DIRTY];
  i32[FIRST_DIRTY] = root / REF_BYTES;
  // Seen by the second load in SharedObject.read before any of the changes that follow.
  Atomics.store(i32, version, i32[version] + 1);
  fence();
}

export function closeVersions(memory: Memory): void {
  const { i32 } = memory;
  for (let root; (root = memory.ref(Header.firstDirty)) !== 0;) {
    memory.assertInHeap(root, Root.text, 'a changed object');
    const version = (root + Root.version) / 4;
    const next = (root + Root.nextDirty) / 4;
    // Publishes the changes to the first load in SharedObject.read.
    if (i32[version] & 1) Atomics.store(i32, version, i32[version] + 1);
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
