import { ShmError } from '@shmkit/native';
import { checkInteger, describeValue } from '@shmkit/native/internal';
import type { PoolCore } from '../core.js';
import { Header, HEAP_START, MAX_POOL_BYTES, REF_BYTES } from '../file/layout.js';
import { BLOCK_HEADER_BYTES, blockSize, blockTag, Raw, RAW_PREFIX_BYTES, Tag } from './layout.js';

function sealFor(core: PoolCore, offset: number): number {
  return core.memory.u32[Header.id / 4] * 2 ** 20 + offset + 1;
}

/** The length of a live raw block. Call it under the lock. */
function lengthOf(core: PoolCore, offset: number): number {
  const { memory } = core;
  const isLive =
    Number.isInteger(offset) &&
    offset % REF_BYTES === 0 &&
    offset > HEAP_START + RAW_PREFIX_BYTES &&
    offset <= core.heap.end &&
    blockTag(memory, offset - RAW_PREFIX_BYTES) === Tag.raw &&
    memory.f64[(offset + Raw.seal) / 8] === sealFor(core, offset);
  if (!isLive) {
    throw new ShmError(
      'ERR_SHM_INVALID_ARGUMENT',
      `${describeValue(offset)} is not a block of ${core.path}: it was freed already, or allocate() never returned it.`,
    );
  }
  const byteLength = memory.f64[(offset + Raw.byteLength) / 8];
  memory.assertInHeap(offset, byteLength, 'an allocated block');
  return byteLength;
}

export function allocateRaw(core: PoolCore, byteLength: number): number {
  checkInteger('byteLength', byteLength, 0, MAX_POOL_BYTES);
  const { transactor, memory } = core;
  return transactor.write(() => {
    const offset = transactor.allocate(RAW_PREFIX_BYTES + byteLength, Tag.raw) + RAW_PREFIX_BYTES;
    memory.f64[(offset + Raw.byteLength) / 8] = byteLength;
    // Through the journal, so that a rollback leaves no seal behind.
    memory.f64[(offset + Raw.seal) / 8] = 0;
    transactor.setF64(offset + Raw.seal, sealFor(core, offset));
    new Uint8Array(memory.bytes.buffer, offset, byteLength).fill(0);
    return offset;
  });
}

export function freeRaw(core: PoolCore, offset: number): void {
  const { transactor } = core;
  transactor.write(() => {
    lengthOf(core, offset);
    transactor.setF64(offset + Raw.seal, 0);
    transactor.free(offset - RAW_PREFIX_BYTES);
  });
}

export function viewRaw(core: PoolCore, offset: number): Uint8Array {
  return core.transactor.write(() => {
    const byteLength = lengthOf(core, offset);
    return core.lentViews.of(offset, byteLength);
  });
}

export function reallocateRaw(core: PoolCore, offset: number, byteLength: number): number {
  checkInteger('byteLength', byteLength, 0, MAX_POOL_BYTES);
  const { transactor, memory } = core;
  return transactor.write(() => {
    const old = viewRaw(core, offset);
    const room =
      blockSize(memory, offset - RAW_PREFIX_BYTES) - BLOCK_HEADER_BYTES - RAW_PREFIX_BYTES;
    if (byteLength > room || byteLength < room / 2) {
      const moved = allocateRaw(core, byteLength);
      viewRaw(core, moved).set(old.subarray(0, byteLength));
      freeRaw(core, offset);
      return moved;
    }
    transactor.setF64(offset + Raw.byteLength, byteLength);
    if (byteLength > old.length) transactor.save(offset + old.length, byteLength - old.length);
    viewRaw(core, offset).fill(0, old.length);
    return offset;
  });
}
