import { ShmError } from '@shmkit/native';
import { describeValue } from '@shmkit/native/internal';
import type { Pool, SyncWaitOptions, WaitMode, WaitOptions } from '@shmkit/pool';
import {
  checkAsyncWait,
  checkSyncWait,
  coreOf,
  defineKind,
  Handle,
  openObject,
  PENDING,
  type SharedObject,
  type Waitable,
  Waiter,
} from '@shmkit/pool/internal';
import { ExclusiveLock } from '../sync/exclusive-lock.js';
import { Guard } from '../sync/guard.js';
import { checkOpenOptions, type SynchronizerOptions } from '../sync/open.js';
import { BODY_BYTES } from './layout.js';
import { type Sleeper, Sleepers } from './sleepers.js';

interface Call {
  readonly sleeper: Sleeper;
  readonly lock: ExclusiveLock;
  /** The lock's count of deaths when the call began. */
  readonly deaths: number;
}

const kind = defineKind({
  name: 'condition',
  version: 1,
  verify: (object, audit) => new Sleepers(object).verify(audit),
});

function notification(object: SharedObject, sleepers: Sleepers): Waitable<void, Call> {
  const signals = [sleepers.changed];
  return {
    // Among calls with one lock, whatever ends a wait has also ended every older one.
    ordered: true,
    signals: () => signals,
    describe: () => `a notification of ${object.label}`,
    attempt({ sleeper, lock, deaths }) {
      object.assertUsable();
      lock.object.assertUsable();
      // A holder that died may have changed what we wait for, and never notified.
      if (lock.word.deaths !== deaths) return void sleepers.withdraw(sleeper);
      return sleepers.isNotified(sleeper) ? undefined : PENDING;
    },
    patrol({ lock }) {
      object.assertUsable();
      lock.object.assertUsable();
      lock.word.isHeld(true);
      sleepers.patrol();
    },
    cancel: ({ sleeper }) => (sleepers.withdraw(sleeper) ? PENDING : undefined),
  };
}

/**
 * Lets the holder of a `Mutex` sleep until another says that something has changed. A wait may also
 * end without a notification, so check what you wait for in a loop.
 */
export class Condition extends Handle {
  readonly #object: SharedObject;
  readonly #sleepers: Sleepers;
  readonly #mode: WaitMode;
  readonly #waiters = new Map<ExclusiveLock, Waiter<void, Call>>();

  private constructor(name: string, object: SharedObject, mode: WaitMode) {
    super(name, object);
    this.#object = object;
    this.#sleepers = new Sleepers(object);
    this.#mode = mode;
    object.onClose((reason) => {
      for (const waiter of this.#waiters.values()) waiter.rejectAll(reason);
      this.#sleepers.close();
    });
  }

  /** Opens the condition, or creates it. */
  static open(pool: Pool, name: string, options: SynchronizerOptions = {}): Condition {
    const mode = checkOpenOptions('Condition', options);
    const { create } = options;
    const object = openObject(coreOf(pool), { kind, name, create, bodyBytes: () => BODY_BYTES });
    return new Condition(name, object, mode);
  }

  /** How many live calls are waiting for a notification at this moment. */
  get waiting(): number {
    this.#object.assertUsable();
    return this.#sleepers.count;
  }

  /**
   * Releases the guard's mutex, waits for a notification, and locks the mutex again. It locks again
   * after a timeout or an abort too, before it rejects. `guard.ownerDied` is brought up to date.
   */
  async wait(guard: Guard, options?: WaitOptions): Promise<void> {
    checkAsyncWait(options);
    const call = this.#enter(guard, false);
    try {
      guard.suspend();
      await this.#waiterFor(call.lock).wait(call, options);
    } finally {
      try {
        if (guard.isSuspended) guard.resume(await call.lock.acquirer.take(1));
      } finally {
        this.#exit(call, guard);
      }
    }
  }

  /**
   * The same, blocking. Without `timeoutMs` it waits for a notification for ever. Locking again gives
   * up after the pool's `lockTimeoutMs`, and `guard.held` is then false.
   */
  waitSync(guard: Guard, options?: SyncWaitOptions): void {
    checkSyncWait(options);
    const call = this.#enter(guard, true);
    try {
      guard.suspend();
      this.#waiterFor(call.lock).waitSync(call, options);
    } finally {
      try {
        guard.resume(call.lock.acquirer.takeSync(1));
      } finally {
        this.#exit(call, guard);
      }
    }
  }

  /** Wakes one live waiter. False when there is none: a notification is not kept for later. */
  notifyOne(): boolean {
    this.#object.assertUsable();
    return this.#sleepers.notifyOne();
  }

  /** Wakes every waiter. */
  notifyAll(): void {
    this.#object.assertUsable();
    this.#sleepers.notifyAll();
  }

  #waiterFor(lock: ExclusiveLock): Waiter<void, Call> {
    let waiter = this.#waiters.get(lock);
    if (waiter) return waiter;
    for (const [old, { pendingCount }] of this.#waiters) {
      if (old.object.closed && pendingCount === 0) this.#waiters.delete(old);
    }
    waiter = new Waiter(this.#object, notification(this.#object, this.#sleepers), this.#mode);
    this.#waiters.set(lock, waiter);
    return waiter;
  }

  #enter(guard: Guard, blocks: boolean): Call {
    const object = this.#object;
    object.assertMayWait();
    const lock = Guard.lenderOf(guard);
    if (!(lock instanceof ExclusiveLock)) {
      const given = lock ? `one of ${lock.object.label}` : describeValue(guard);
      const message = `Waiting for ${object.label} takes the guard of a Mutex, but got ${given}.`;
      throw new ShmError('ERR_SHM_INVALID_ARGUMENT', message);
    }
    lock.object.assertMayWait();
    if (!guard.held) {
      const message = `This guard no longer holds ${lock.object.label}. Lock it before you wait.`;
      throw new ShmError('ERR_SHM_STATE', message);
    }
    return { lock, deaths: lock.word.deaths, sleeper: this.#sleepers.enter(blocks) };
  }

  #exit({ sleeper }: Call, guard: Guard): void {
    if (this.#object.closed || this.#sleepers.withdraw(sleeper)) return;
    // Without the mutex the caller cannot act on its notification, so another gets it.
    if (!guard.held) this.#sleepers.notifyOne();
    this.#sleepers.exit();
  }
}
