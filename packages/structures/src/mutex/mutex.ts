import type { Pool, SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import { coreOf, defineKind, Handle, openObject } from '@shmkit/pool/internal';
import { ExclusiveLock } from '../sync/exclusive-lock.js';
import type { Guard } from '../sync/guard.js';
import { LockWord } from '../sync/lock-word.js';
import { checkOpenOptions, type SynchronizerOptions } from '../sync/open.js';
import { type NotPromise, withGuard, withGuardSync } from '../sync/work.js';
import { Body, BODY_BYTES } from './layout.js';

const kind = defineKind({
  name: 'mutex',
  version: 1,
  verify: (object, audit) => new LockWord(object, Body.lock).verify(audit),
});

/**
 * A lock with one holder at a time, among processes, threads and async tasks alike. When the holder
 * dies the lock comes free, and the next guard says `ownerDied`. It is not re-entrant.
 */
export class Mutex extends Handle {
  readonly #lock: ExclusiveLock;

  private constructor(name: string, lock: ExclusiveLock) {
    super(name, lock.object);
    this.#lock = lock;
  }

  /** Opens the mutex, or creates it. */
  static open(pool: Pool, name: string, options: SynchronizerOptions = {}): Mutex {
    const mode = checkOpenOptions('Mutex', options);
    const { create } = options;
    const object = openObject(coreOf(pool), { kind, name, create, bodyBytes: () => BODY_BYTES });
    return new Mutex(name, new ExclusiveLock(object, Body, mode));
  }

  /** Whether a live holder has it at this moment. */
  get isLocked(): boolean {
    this.#lock.object.assertUsable();
    return this.#lock.word.isHeld(true);
  }

  /** Undefined when it is held, or is being kept for a long waiter. */
  tryLock(): Guard | undefined {
    const lock = this.#lock;
    lock.object.assertUsable();
    return lock.takeAtOnce() ?? lock.acquirer.tryTake(1);
  }

  /** Waits for the lock. The promises of one handle are served in order. */
  lock(options?: WaitOptions): Promise<Guard> {
    return this.#lock.acquirer.take(1, options);
  }

  /**
   * Blocks for the lock. Without `timeoutMs` it gives up after the pool's `lockTimeoutMs`, and
   * throws at once when this thread is the holder.
   */
  lockSync(options?: SyncWaitOptions): Guard {
    const lock = this.#lock;
    if (options !== undefined) return lock.acquirer.takeSync(1, options);
    lock.object.assertMayWait();
    return lock.takeAtOnce() ?? lock.acquirer.takeSync(1);
  }

  /** Holds the lock until `work` has returned or its promise has settled. */
  withLock<R>(work: (guard: Guard) => R, options?: WaitOptions): Promise<Awaited<R>> {
    return withGuard(() => this.lock(options), work);
  }

  /** Blocks for the lock, and holds it while `work` runs. */
  withLockSync<R>(work: (guard: Guard) => NotPromise<R>, options?: SyncWaitOptions): R {
    return withGuardSync(() => this.lockSync(options), work);
  }
}
