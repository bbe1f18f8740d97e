import type { PoolCore } from './core.js';
import type { AllocatorName } from './file/identity.js';
import { HEAP_START } from './file/layout.js';
import { blockSize } from './heap/layout.js';
import { describeRoot, namedRoots } from './objects/directory.js';
import { layoutBlocks } from './objects/layout-table.js';
import { Root } from './objects/layout.js';
import type { ParticipantInfo } from './participants/participants.js';

/** One named object in a pool. */
export interface ObjectInfo {
  name: string;
  /** Such as `map` or `mutex`. */
  kind: string;
  /** All that it occupies. */
  bytes: number;
}

/** A pool at one moment. Sizes are in bytes. */
export interface PoolInfo {
  /** Of the file: `used + free`. */
  size: number;
  maxSize: number;
  /** With the pool's own 128 KiB. */
  used: number;
  /** What can be allocated before the file grows. */
  free: number;
  allocator: AllocatorName;
  /** Sorted by name. */
  objects: ObjectInfo[];
  /** The live handles, this one included. */
  participants: ParticipantInfo[];
}

/** Call it under the lock. */
export function objectsOf({ memory }: PoolCore): ObjectInfo[] {
  const objects = namedRoots(memory).map((root) => {
    const { name, kind } = describeRoot(memory, root);
    const blocks = [root, ...layoutBlocks(memory, root)];
    const dataBytes = memory.f64[(root + Root.dataBytes) / 8];
    const bytes = blocks.reduce((sum, block) => sum + blockSize(memory, block), dataBytes);
    return { name, kind, bytes };
  });
  return objects.sort((a, b) => (a.name < b.name ? -1 : 1));
}

export function poolInfo(core: PoolCore): PoolInfo {
  core.assertOpen();
  core.collectDeleted();
  const sizes = core.transactor.write(() => {
    core.memory.refresh();
    const size = core.memory.byteLength;
    const used = HEAP_START + core.heap.usedBytes;
    return { size, used, free: size - used, objects: objectsOf(core) };
  });
  const { participants, identity } = core;
  return {
    ...sizes,
    maxSize: identity.maxSize,
    allocator: identity.allocator,
    participants: participants.liveOwners().map((owner) => participants.info(owner)),
  };
}
