import { ShmError } from '@shmkit/native';
import { PoolCore } from '../core.js';
import { Header, HEAP_START, JOURNAL_START, LINE_BYTES } from '../file/layout.js';
import { BLOCK_HEADER_BYTES, blockSize, blockTag, Tag } from '../heap/layout.js';
import { MAX_PARTICIPANTS, Participant, slotOffset } from '../participants/layout.js';

/** What an allocator may keep at either end of a free block. */
const FREE_EDGE_BYTES = 8;

/**
 * Opens the bytes of a pool that nobody else can reach, as if all its users had been killed. Slots
 * keep their generations, so no later participant gets an owner id that a lock or a claim still names.
 */
export function openPrivateCopy(buffer: ArrayBuffer, path: string): PoolCore {
  const head = new Uint8Array(buffer, 0, Math.min(buffer.byteLength, HEAP_START));
  head.fill(0, Header.lockOwner, Header.lockSignal + LINE_BYTES);
  for (let slot = 0; slot < MAX_PARTICIPANTS; slot++) {
    head.fill(0, slotOffset(slot) + Participant.isOpen, slotOffset(slot + 1));
  }
  const grow = (): never => {
    throw new ShmError('ERR_SHM_STATE', `A private copy of ${path} cannot grow.`);
  };
  return new PoolCore({ path, buffer, refresh() {}, grow }, 0);
}

/** Zeroes the journal and the free blocks, where deleted data lingers. Call it between transactions. */
export function wipeUnused({ memory, heap }: PoolCore): void {
  const wipe = (from: number, to: number): void => {
    if (from < to) new Uint8Array(memory.i32.buffer, from, to - from).fill(0);
  };
  wipe(JOURNAL_START, HEAP_START);
  for (const block of heap.blocks()) {
    if (blockTag(memory, block) !== Tag.free) continue;
    const end = block + blockSize(memory, block) - BLOCK_HEADER_BYTES;
    wipe(block + FREE_EDGE_BYTES, end - FREE_EDGE_BYTES);
  }
}
