import type { Pool, SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import { coreOf, defineKind, Handle, openObject, type SharedObject } from '@shmkit/pool/internal';
import { Acquirer } from '../sync/acquirer.js';
import type { Guard } from '../sync/guard.js';
import { LockWord } from '../sync/lock-word.js';
import { checkOpenOptions, type SynchronizerOptions } from '../sync/open.js';
import { Seats } from '../sync/seats.js';
import { type NotPromise, withGuard, withGuardSync } from '../sync/work.js';
import { Body, BODY_BYTES, Need, READER_BYTES } from './layout.js';
import { SharedLock } from './shared-lock.js';

const kind = defineKind({
  name: 'rw-lock',
  version: 1,
  verify(object, audit) {
    new LockWord(object, Body.writer).verify(audit);
    const changed = object.signal(object.body + Body.changed);
    new Seats(object, Body.readers, READER_BYTES, changed).verify(audit);
  },
});

/**
 * A lock for many readers or one writer. A waiting writer holds new readers off, so neither side
 * starves. After a writer's death, guards say `ownerDied` until another writer has released it.
 */
export class RwLock extends Handle {
  readonly #acquirer: Acquirer<Guard>;

  private constructor(name: string, object: SharedObject, acquirer: Acquirer<Guard>) {
    super(name, object);
    this.#acquirer = acquirer;
  }

  /** Opens the lock, or creates it. */
  static open(pool: Pool, name: string, options: SynchronizerOptions = {}): RwLock {
    const mode = checkOpenOptions('RwLock', options);
    const { create } = options;
    const object = openObject(coreOf(pool), { kind, name, create, bodyBytes: () => BODY_BYTES });
    return new RwLock(name, object, new Acquirer(object, new SharedLock(object), mode));
  }

  /** Undefined when a writer holds the lock or waits for it. */
  tryReadLock(): Guard | undefined {
    return this.#acquirer.tryTake(Need.read);
  }

  /** Waits to read. The promises of one handle, for reading and writing, are served in order. */
  readLock(options?: WaitOptions): Promise<Guard> {
    return this.#acquirer.take(Need.read, options);
  }

  /** Blocks to read. Without `timeoutMs` it gives up after the pool's `lockTimeoutMs`. */
  readLockSync(options?: SyncWaitOptions): Guard {
    return this.#acquirer.takeSync(Need.read, options);
  }

  /** Holds a read lock until `work` has returned or its promise has settled. */
  withReadLock<R>(work: (guard: Guard) => R, options?: WaitOptions): Promise<Awaited<R>> {
    return withGuard(() => this.readLock(options), work);
  }

  /** Blocks for a read lock, and holds it while `work` runs. */
  withReadLockSync<R>(work: (guard: Guard) => NotPromise<R>, options?: SyncWaitOptions): R {
    return withGuardSync(() => this.readLockSync(options), work);
  }

  /** Undefined when anyone holds the lock, or it is being kept for a long waiter. */
  tryWriteLock(): Guard | undefined {
    return this.#acquirer.tryTake(Need.write);
  }

  /** Waits to write. */
  writeLock(options?: WaitOptions): Promise<Guard> {
    return this.#acquirer.take(Need.write, options);
  }

  /** Blocks to write. Without `timeoutMs` it gives up after the pool's `lockTimeoutMs`. */
  writeLockSync(options?: SyncWaitOptions): Guard {
    return this.#acquirer.takeSync(Need.write, options);
  }

  /** Holds the write lock until `work` has returned or its promise has settled. */
  withWriteLock<R>(work: (guard: Guard) => R, options?: WaitOptions): Promise<Awaited<R>> {
    return withGuard(() => this.writeLock(options), work);
  }

  /** Blocks for the write lock, and holds it while `work` runs. */
  withWriteLockSync<R>(work: (guard: Guard) => NotPromise<R>, options?: SyncWaitOptions): R {
    return withGuardSync(() => this.writeLockSync(options), work);
  }
}
