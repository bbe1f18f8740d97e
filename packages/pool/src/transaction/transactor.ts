import { ShmError } from '@shmkit/native';
import { hasCode } from '@shmkit/native/internal';
import { Header } from '../file/layout.js';
import type { Memory } from '../file/memory.js';
import { ALLOCATOR_JOURNAL_BYTES } from '../heap/allocator.js';
import type { Heap } from '../heap/heap.js';
import { Tag } from '../heap/layout.js';
import { closeVersions } from '../objects/versions.js';
import type { Signal } from '../waiting/signal.js';
import type { Collector } from './collector.js';
import { type Journal, MAX_ENTRY_BYTES } from './journal.js';
import type { WriteLock } from './write-lock.js';

/** Room for any one step, and then for allocating the journal's next chunk. */
const RESERVE_BYTES = 2 * ALLOCATOR_JOURNAL_BYTES;
const CHUNK_BYTES = 256 * 1024 - 8;
const SMALL_CHUNK_BYTES = 64 * 1024 - 8;
/** A garbage block begins with the ref of the next. */
const GARBAGE_LINK_BYTES = 8;
/** This many frees fit in one step. More are left to the collector. */
const MAX_FREES_IN_COMMIT = 3;

function halfUndoneError(): ShmError {
  return new ShmError(
    'ERR_SHM_STATE',
    'A part of this transaction failed with too little stack left to undo it, so the whole transaction is rolled back.',
  );
}

/**
 * Runs changes under the write lock so that they happen whole or not at all.
 *
 * Inside `write`, change existing bytes only through `setI32`, `setRef` and `setF64`, or after
 * `save`. A block allocated in the same `write` may be filled directly.
 */
export class Transactor {
  /** How many calls of `write` are running; the lock is ours while it is not 0. */
  depth = 0;
  /** Freed blocks stay untouched until the commit, so that a rollback finds them as they were. */
  private readonly frees: number[] = [];
  private readonly signals: Signal[] = [];
  /** An undo has itself failed, as when the stack ran out, and what it left is still to be undone. */
  private isHalfUndone = false;
  private closedError: (() => ShmError) | undefined;

  constructor(
    private readonly memory: Memory,
    private readonly lock: WriteLock,
    private readonly journal: Journal,
    private readonly heap: Heap,
    private readonly collector: Collector,
  ) {}

  /** Calls `change` with the arguments. A throw undoes it, and only it when calls are nested. */
  write<R>(change: () => R): R;
  write<R, A, B, C>(change: (a: A, b: B, c: C) => R, a: A, b: B, c: C): R;
  write<R, A, B, C>(change: (a?: A, b?: B, c?: C) => R, a?: A, b?: B, c?: C): R {
    if (this.depth > 0) return this.writeNested(change, a, b, c);
    this.assertOpen();
    this.lock.acquire();
    this.depth = 1;
    let result!: R;
    let isCommitted = false;
    try {
      this.recover();
      result = change(a, b, c);
      this.assertOpen();
      this.commit();
      isCommitted = true;
      this.tidy();
    } catch (error) {
      if (this.depth === 0) throw error;
      this.isHalfUndone = true;
      try {
        this.rollBack();
      } catch {
        // The stack has run out. That leaves what a kill would, for the next holder to finish.
      }
      if (!isCommitted) throw error;
    } finally {
      if (this.depth > 0) {
        this.depth = 0;
        this.lock.release();
        try {
          this.notifyAll();
        } catch {
          // Likewise: the waiters' patrol makes up for it.
        }
      }
    }
    return result;
  }

  setI32(byteOffset: number, value: number): void {
    this.makeRoom();
    this.journal.setI32(byteOffset, value);
  }

  setRef(byteOffset: number, target: number): void {
    this.makeRoom();
    this.journal.setRef(byteOffset, target);
  }

  setF64(byteOffset: number, value: number): void {
    this.makeRoom();
    this.journal.setF64(byteOffset, value);
  }

  /** Saves the whole words that cover a range, which may then be written directly. */
  save(byteOffset: number, byteLength: number): void {
    const end = Math.ceil((byteOffset + byteLength) / 4);
    for (let index = Math.floor(byteOffset / 4); index < end; index += MAX_ENTRY_BYTES / 4) {
      this.makeRoom();
      this.journal.saveWords(index, Math.min(end - index, MAX_ENTRY_BYTES / 4));
    }
  }

  allocate(byteLength: number, tag: number): number {
    this.makeRoom();
    return this.heap.allocate(byteLength, tag);
  }

  retag(block: number, tag: number): void {
    this.makeRoom();
    this.heap.retag(block, tag);
  }

  /** The block's room comes back at the commit. */
  free(block: number): void {
    this.retag(block, Tag.garbage);
    this.frees.push(block);
  }

  /** Asks the collector for a chore after the commit. */
  addChore(chore: number): void {
    this.setI32(Header.chores, this.memory.i32[Header.chores / 4] | chore);
  }

  /** Notifies `signal` once the lock is released. */
  notifyAfter(signal: Signal): void {
    if (!this.signals.includes(signal)) this.signals.push(signal);
  }

  /** Rolls back what is running; from then on `write` throws. */
  close(closedError: () => ShmError): void {
    this.abort();
    this.closedError = closedError;
  }

  /** Ends the running transaction from inside it. The caller must then close the pool. */
  abort(): void {
    if (this.depth === 0) return;
    try {
      this.rollBack();
    } finally {
      this.depth = 0;
      this.lock.release();
      this.notifyAll();
    }
  }

  private assertOpen(): void {
    if (this.closedError) throw this.closedError();
  }

  private writeNested<R, A, B, C>(change: (a?: A, b?: B, c?: C) => R, a?: A, b?: B, c?: C): R {
    if (this.isHalfUndone) throw halfUndoneError();
    const mark = this.journal.top;
    const freeCount = this.frees.length;
    this.depth++;
    try {
      return change(a, b, c);
    } catch (error) {
      if (this.depth === 0) throw error;
      this.isHalfUndone = true;
      this.journal.undoTo(mark);
      this.frees.length = freeCount;
      this.isHalfUndone = false;
      throw error;
    } finally {
      if (this.depth > 0) this.depth--;
    }
  }

  /** Finishes whatever the last holder left. After a clean release there is nothing. */
  private recover(): void {
    if (this.journal.hasEntries || this.isHalfUndone) {
      this.memory.refresh();
      this.rollBack();
    }
    this.memory.sync();
    this.tidy();
  }

  private commit(): void {
    if (this.isHalfUndone) throw halfUndoneError();
    if (this.frees.length > 0) this.commitFrees();
    this.journal.clear();
  }

  private commitFrees(): void {
    const { frees } = this;
    if (frees.length > MAX_FREES_IN_COMMIT) {
      for (const block of frees) {
        this.makeRoom();
        this.addGarbage(block);
      }
      frees.length = 0;
    } else {
      this.makeRoom();
      while (frees.length > 0) this.heap.free(frees.pop() as number);
    }
  }

  private tidy(): void {
    closeVersions(this.memory);
    this.collector.collect();
  }

  private rollBack(): void {
    this.frees.length = 0;
    this.journal.undoAll();
    this.isHalfUndone = false;
    closeVersions(this.memory);
  }

  private notifyAll(): void {
    this.lock.released.notify();
    while (this.signals.length > 0) this.signals.pop()?.notify();
  }

  private makeRoom(): void {
    if (this.journal.roomBytes < RESERVE_BYTES) this.extendJournal();
  }

  /** A chunk is garbage from the start: a rollback unmakes it, and after a commit it is freed. */
  private extendJournal(): void {
    let chunkBytes = CHUNK_BYTES;
    let chunk: number;
    try {
      chunk = this.heap.allocate(chunkBytes, Tag.garbage);
    } catch (error) {
      if (!hasCode(error, 'ERR_SHM_NO_SPACE')) throw error;
      chunkBytes = SMALL_CHUNK_BYTES;
      chunk = this.heap.allocate(chunkBytes, Tag.garbage);
    }
    this.addGarbage(chunk);
    this.journal.continueIn(chunk + GARBAGE_LINK_BYTES, chunkBytes - GARBAGE_LINK_BYTES);
  }

  private addGarbage(block: number): void {
    this.journal.setRef(block, this.memory.ref(Header.firstGarbage));
    this.journal.setRef(Header.firstGarbage, block);
  }
}
