/**
 * A pool file. Numbers are little-endian. A "ref" is a byte offset divided by 8, in a u32; 0 is none.
 *
 *        0  identity          written once, before the file has a name
 *      128  heap end          read on every access, written on growth
 *      256  write lock
 *      384  lock waiters      a signal
 *      512  writer's state    touched only under the lock
 *     4096  allocator state
 *     8192  directory         1024 refs, each the head of a chain of named objects
 *    12288  participants      32 bytes each
 *    45056  journal           its first chunk
 *   131072  heap
 */
export const MAGIC = 'SHMKIT\r\n';
export const FORMAT_VERSION = 1;

export const Header = {
  magic: 0,
  formatVersion: 8, // u32
  /** u32. A reader refuses a pool with any bit that it does not know. None is defined. */
  requiredFeatures: 12,
  allocator: 16, // u32, an index into ALLOCATOR_NAMES
  lifetime: 20, // u32, an index into LIFETIMES
  maxSize: 24, // f64
  id: 32, // 8 random bytes
  createdAtMs: 40, // f64
  purpose: 48, // 16 bytes of ASCII, zero-padded
  heapEnd: 128, // f64
  lockOwner: 256, // i32, an owner id or 0
  lockHeir: 260, // i32, the owner id of a long waiter whom others let in first
  lockSignal: 384,
  journalTop: 512, // f64, the byte offset just past the newest entry
  usedBytes: 520, // f64
  firstDirty: 528, // ref: objects whose version is odd
  firstGarbage: 532, // ref: blocks to free after the commit
  firstDeleted: 536, // ref: deleted objects that are not yet freed
  chores: 540, // i32, Chore bits
} as const;

/** Work that a commit leaves to whoever holds the lock next, normally the committer. */
export const Chore = { retireObjects: 1, sweepTags: 2 } as const;

export const ALLOCATOR_NAMES = ['tlsf', 'logarithmic', 'simple'] as const;
export const LIFETIMES = ['persistent', 'last-close'] as const;

export const ID_BYTES = 8;
export const PURPOSE_BYTES = 16;
export const IDENTITY_BYTES = 136;
export const ALLOCATOR_STATE = 4096;
export const DIRECTORY = 8192;
export const DIRECTORY_BUCKETS = 1024;
export const PARTICIPANTS = 12288;
export const JOURNAL_START = 45056;
export const HEAP_START = 131072;

export const REF_BYTES = 8;
export const PAGE_BYTES = 4096;
export const MIN_POOL_BYTES = 256 * 1024;
export const MAX_POOL_BYTES = 2 ** 32 * REF_BYTES;
/** Words that different processes write stay this far apart. */
export const LINE_BYTES = 128;

export function alignUp(value: number, alignment: number): number {
  return Math.ceil(value / alignment) * alignment;
}
