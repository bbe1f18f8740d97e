import { ShmError } from '@shmkit/native';
import { describeValue } from '@shmkit/native/internal';
import type { PoolCore } from '../core.js';
import { fence } from '../file/fence.js';
import { Chore } from '../file/layout.js';
import type { Memory } from '../file/memory.js';
import { BLOCK_HEADER_BYTES, blockSize, blockTag } from '../heap/layout.js';
import type { Transactor } from '../transaction/transactor.js';
import { Signal } from '../waiting/signal.js';
import type { WaitMode } from '../waiting/spin-policy.js';
import type { Waitable } from '../waiting/waitable.js';
import { type WaitContext, Waiter } from '../waiting/waiter.js';
import { type Description, describeRoot, type ObjectSettings } from './directory.js';
import { LayoutTable } from './layout-table.js';
import { DATA_TAG_COUNT, Root, rootTag } from './layout.js';
import { openVersion } from './versions.js';

/** How often a reader looks at the version before it queues for the lock instead. */
const READ_TRIES = 256;
/** How many of those looks may end in a wasted read. */
const WASTED_READ_COST = 64;

// Indexes of words.
const VERSION = Root.version / 4;
const IS_DELETED = Root.isDeleted / 4;
const DATA_TAG = Root.dataTag / 4;

/**
 * A handle on one named object: all that a structure needs from its pool.
 *
 * Inside `write`, change existing bytes only with the setters here, or after `save`. A block
 * allocated in the same `write` may be filled directly.
 */
export class SharedObject<S extends ObjectSettings = ObjectSettings> implements WaitContext {
  readonly memory: Memory;
  readonly description: Description;
  readonly settings: S;
  /** Names the object in messages: `map "prices"`. */
  readonly label: string;
  /** The offset of the structure's fixed part: a multiple of 128, zeroed at creation. */
  readonly body: number;
  readonly bodyBytes: number;
  readonly layouts: LayoutTable = new LayoutTable(this);
  readonly lockTimeoutMs: number;
  private readonly transactor: Transactor;
  /** The root's own words. */
  private readonly words: Int32Array;
  private readonly firstDataTag: number;
  private readonly closers: ((reason: ShmError) => void)[] = [];
  private endedBy: 'close' | 'delete' | undefined;

  constructor(
    readonly core: PoolCore,
    readonly root: number,
    label?: string,
  ) {
    const { memory } = core;
    this.memory = memory;
    this.transactor = core.transactor;
    this.lockTimeoutMs = core.lock.timeoutMs;
    this.description = describeRoot(memory, root);
    this.settings = this.description.settings as S;
    this.label = label ?? `${this.description.kind} ${describeValue(this.description.name)}`;
    this.body = memory.wide(root + Root.bodyOffset);
    this.bodyBytes = memory.wide(root + Root.bodyBytes);
    memory.assertInHeap(this.body, this.bodyBytes, this.label);
    const end = root + core.heap.checkedSize(root) - BLOCK_HEADER_BYTES;
    if (this.body < root + Root.text || this.body + this.bodyBytes > end) {
      throw memory.corrupt(`the body of ${this.label} lies outside its block`);
    }
    this.words = new Int32Array(memory.i32.buffer, root, Root.attached / 4);
    this.firstDataTag = rootTag(root) + 1;
  }

  get closed(): boolean {
    return this.endedBy !== undefined;
  }

  /** The bytes of its data blocks, with their headers. */
  get dataBytes(): number {
    return this.memory.f64[(this.root + Root.dataBytes) / 8];
  }

  /** The tag of its data blocks. */
  get dataTag(): number {
    return this.firstDataTag + this.words[DATA_TAG];
  }

  /** Every operation begins with this, or with `read` or `write`, which include it. */
  assertUsable(): void {
    if (this.endedBy !== undefined || this.words[IS_DELETED] !== 0) throw this.unusable();
  }

  assertMayWait(): void {
    this.assertUsable();
    if (this.transactor.depth > 0) this.core.assertNoTransaction(`Waiting for ${this.label}`);
  }

  /** Runs `change` as a transaction, or as part of the one that is running. */
  write<R>(change: () => R): R;
  write<R, A>(change: (a: A) => R, a: A): R;
  write<R, A, B>(change: (a: A, b: B) => R, a: A, b: B): R;
  write<R, A, B>(change: (a?: A, b?: B) => R, a?: A, b?: B): R {
    this.assertUsable();
    return this.transactor.write(this.runUsable, change as () => R, a, b) as R;
  }

  /**
   * Runs `look` without the lock, again and again until no writer came between. It may see torn
   * bytes, and must then still end, with any result or throw: those are discarded.
   */
  read<R>(look: () => R): R;
  read<R, A>(look: (a: A) => R, a: A): R;
  read<R, A, B>(look: (a: A, b: B) => R, a: A, b: B): R;
  read<R, A, B>(look: (a?: A, b?: B) => R, a?: A, b?: B): R {
    this.assertUsable();
    if (this.transactor.depth > 0) return look(a, b);
    for (let tries = READ_TRIES; tries > 0; tries--) {
      const version = this.beginRead();
      if (version & 1) continue;
      try {
        const result = look(a, b);
        if (this.isStill(version)) return result;
      } catch (error) {
        if (this.endedBy !== undefined || this.isStill(version)) throw error;
      }
      tries -= WASTED_READ_COST;
    }
    // The writer is busy, paused or dead. The lock deals with each.
    return this.write(look, a, b);
  }

  /**
   * With `isStill`, one try of `read`, for a path too hot for a callback. Gives the version, which is
   * odd when a writer is at work.
   */
  beginRead(): number {
    // Sees the store in closeVersions.
    const version = this.words[VERSION];
    fence();
    this.assertUsable();
    this.memory.sync();
    return version;
  }

  /** Whether all that was read since `beginRead` gave the even `version` is whole. */
  isStill(version: number): boolean {
    // The load sees the store in openVersion, if any of the changes after it were seen.
    fence();
    return this.endedBy === undefined && this.words[VERSION] === version;
  }

  setI32(byteOffset: number, value: number): void {
    this.touch();
    this.transactor.setI32(byteOffset, value);
  }

  /** Stores a block's offset, or 0, in four bytes. Read it with `memory.ref`. */
  setRef(byteOffset: number, target: number): void {
    this.touch();
    this.transactor.setRef(byteOffset, target);
  }

  setF64(byteOffset: number, value: number): void {
    this.touch();
    this.transactor.setF64(byteOffset, value);
  }

  /** Saves the whole words that cover a range, which may then be written directly. */
  save(byteOffset: number, byteLength: number): void {
    this.touch();
    this.transactor.save(byteOffset, byteLength);
  }

  /** A data block at a multiple of 8, not zeroed. The views in `memory` may be new afterwards. */
  allocate(byteLength: number): number {
    const block = this.transactor.allocate(byteLength, this.dataTag);
    this.countBytes(blockSize(this.memory, block));
    return block;
  }

  /** The block stays readable until the commit. */
  free(block: number): void {
    if (blockTag(this.memory, block) !== this.dataTag) {
      throw this.memory.corrupt(`${this.label} refers to a block at ${block} that is not its own`);
    }
    this.countBytes(-blockSize(this.memory, block));
    this.transactor.free(block);
  }

  /**
   * Frees every data block allocated so far. It needs no room, however many there are, but after
   * the commit it walks all the pool's blocks: free a few one by one instead.
   */
  freeAll(): void {
    const { words, root, transactor } = this;
    if (this.dataBytes === 0) return;
    const current = words[DATA_TAG];
    const next = (current + 1) % DATA_TAG_COUNT;
    if (words[Root.doomedTags / 4] & (1 << next)) {
      // This transaction has doomed every other tag already, so these blocks join one of those.
      const { dataTag } = this;
      const own = [];
      for (const block of this.core.heap.blocks()) {
        if (blockTag(this.memory, block) === dataTag) own.push(block);
      }
      for (const block of own) transactor.retag(block, this.firstDataTag + next);
    } else {
      this.setI32(root + Root.doomedTags, words[Root.doomedTags / 4] | (1 << current));
      this.setI32(root + Root.dataTag, next);
    }
    this.setF64(root + Root.dataBytes, 0);
    transactor.addChore(Chore.sweepTags);
  }

  /** The signal whose SIGNAL_BYTES lie at `byteOffset`. */
  signal(byteOffset: number): Signal {
    return new Signal(this.core.waker, byteOffset);
  }

  /** Inside `write`: notifies `signal` when the transaction has ended. */
  notifyAfter(signal: Signal): void {
    this.transactor.notifyAfter(signal);
  }

  /** A waiter whose promises are rejected when this handle ends. */
  waiter<T, A = void>(waitable: Waitable<T, A>, mode: WaitMode): Waiter<T, A> {
    const waiter = new Waiter(this, waitable, mode);
    this.onClose((reason) => waiter.rejectAll(reason));
    return waiter;
  }

  /**
   * Runs `closer` when the handle is closed or finds its object deleted, latest first. The body is
   * still there, but `assertUsable`, `read` and `write` throw already.
   */
  onClose(closer: (reason: ShmError) => void): void {
    this.closers.push(closer);
  }

  close(cause: 'close' | 'delete' = 'close'): void {
    if (this.endedBy !== undefined) return;
    this.endedBy = cause;
    try {
      while (this.closers.length > 0) this.closers.pop()?.(this.unusable());
    } finally {
      const deleted = this.words[IS_DELETED] !== 0;
      this.core.attachments.remove(this);
      if (deleted) this.core.collectDeleted();
    }
  }

  /** Checks again under the lock: the object may have been deleted while we waited for it. */
  private readonly runUsable = (
    change: (a: unknown, b: unknown) => unknown,
    a: unknown,
    b: unknown,
  ): unknown => {
    this.assertUsable();
    return change(a, b);
  };

  private touch(): void {
    if (this.endedBy !== undefined) throw this.unusable();
    if ((this.words[VERSION] & 1) === 0) openVersion(this.memory, this.root);
  }

  private countBytes(change: number): void {
    this.setF64(this.root + Root.dataBytes, this.dataBytes + change);
  }

  private unusable(): ShmError {
    this.close('delete');
    return this.endedBy === 'close'
      ? new ShmError('ERR_SHM_CLOSED', `This handle on ${this.label} is closed. Open a new one.`)
      : new ShmError(
          'ERR_SHM_NOT_FOUND',
          `The ${this.label} was deleted from ${this.core.path}. Open it again to create a new one.`,
        );
  }
}
