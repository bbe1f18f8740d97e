import { ShmError } from '@shmkit/native';
import { checkInteger, describeValue } from '@shmkit/native/internal';
import type { Pool, SyncWaitOptions, WaitMode, WaitOptions } from '@shmkit/pool';
import { coreOf, defineKind, Handle, openObject, type SharedObject } from '@shmkit/pool/internal';
import type { Acquirer } from '../sync/acquirer.js';
import type { Guard } from '../sync/guard.js';
import { checkOpenOptions, type SynchronizerOptions } from '../sync/open.js';
import { type NotPromise, withGuard, withGuardSync } from '../sync/work.js';
import { BODY_BYTES, MAX_PERMITS } from './layout.js';
import { Permits } from './permits.js';
import { createTakers, type Takers } from './takers.js';

/** Options of `Semaphore.open`. */
export interface SemaphoreOptions extends SynchronizerOptions {
  /** How many permits it starts with, from 0 to 2^31 - 1. Required to create it. */
  permits?: number;
}

/** An optional count of permits, 1 by default, and then optional options. */
type Counted<Options> = [options?: Options] | [count: number, options?: Options];

const kind = defineKind({
  name: 'semaphore',
  version: 1,
  verify: (object, audit) => new Permits(object).verify(audit),
});

function checkCount(count: unknown): number {
  return checkInteger('The count of permits', count, 1, MAX_PERMITS);
}

function split<Options>([first, second]: Counted<Options>): [number, Options | undefined] {
  if (first === undefined) return [1, second];
  return typeof first === 'object' && second === undefined
    ? [1, first]
    : [checkCount(first), second];
}

function takeCounted<T>(acquirer: Acquirer<T>, args: Counted<WaitOptions>): Promise<T> {
  try {
    return acquirer.take(...split(args));
  } catch (error) {
    return Promise.reject(error);
  }
}

/**
 * A count of permits. `acquire` borrows some, and they come back when the guard is released or its
 * holder dies. `post` and `wait` add and remove permits for good, as signals between processes.
 */
export class Semaphore extends Handle {
  readonly #object: SharedObject;
  readonly #permits: Permits;
  readonly #takers: Takers;

  private constructor(name: string, object: SharedObject, mode: WaitMode) {
    super(name, object);
    this.#object = object;
    this.#permits = new Permits(object);
    this.#takers = createTakers(object, this.#permits, mode);
  }

  /** Opens the semaphore, or creates it. A `permits` that it was not created with is refused. */
  static open(pool: Pool, name: string, options: SemaphoreOptions = {}): Semaphore {
    const mode = checkOpenOptions('Semaphore', options, 'permits');
    const { create, permits } = options;
    if (permits !== undefined) checkInteger('permits', permits, 0, MAX_PERMITS);
    const object = openObject(coreOf(pool), {
      kind,
      name,
      create,
      settings: { permits },
      bodyBytes: () => BODY_BYTES,
      initialize(created) {
        if (permits !== undefined) return new Permits(created).add(permits);
        const message = `There is no semaphore ${describeValue(name)} yet. Give permits to create it.`;
        throw new ShmError('ERR_SHM_INVALID_ARGUMENT', message);
      },
    });
    return new Semaphore(name, object, mode);
  }

  /** How many permits are free at this moment, those of dead holders included. */
  get available(): number {
    this.#object.assertUsable();
    this.#permits.seats.clearDead();
    return this.#permits.available;
  }

  /** Borrows all `count` permits, or none. */
  tryAcquire(count = 1): Guard | undefined {
    return this.#takers.borrower.tryTake(checkCount(count));
  }

  /** Waits to borrow permits. The promises of one handle are served in order. */
  acquire(...args: Counted<WaitOptions>): Promise<Guard> {
    return takeCounted(this.#takers.borrower, args);
  }

  /** Blocks to borrow permits. Without `timeoutMs` it gives up after the pool's `lockTimeoutMs`. */
  acquireSync(...args: Counted<SyncWaitOptions>): Guard {
    return this.#takers.borrower.takeSync(...split(args));
  }

  /** Holds one permit until `work` has returned or its promise has settled. */
  withLock<R>(work: (guard: Guard) => R, options?: WaitOptions): Promise<Awaited<R>> {
    return withGuard(() => this.acquire(1, options), work);
  }

  /** Blocks for one permit, and holds it while `work` runs. */
  withLockSync<R>(work: (guard: Guard) => NotPromise<R>, options?: SyncWaitOptions): R {
    return withGuardSync(() => this.acquireSync(1, options), work);
  }

  /** Adds permits. Refused inside a transaction, which could not undo it. */
  post(count = 1): void {
    this.#assertNoTransaction('Posting to');
    this.#permits.add(checkInteger('The count of permits', count, 0, MAX_PERMITS));
  }

  /** Takes all `count` permits for good, or none. Refused inside a transaction. */
  tryWait(count = 1): boolean {
    this.#assertNoTransaction('Consuming permits of');
    return this.#takers.consumer.tryTake(checkCount(count)) ?? false;
  }

  /** Waits for permits, and takes them for good. */
  async wait(...args: Counted<WaitOptions>): Promise<void> {
    await takeCounted(this.#takers.consumer, args);
  }

  /** Blocks for permits, and takes them for good. Without `timeoutMs` it never gives up. */
  waitSync(...args: Counted<SyncWaitOptions>): void {
    this.#takers.consumer.takeSync(...split(args));
  }

  #assertNoTransaction(action: string): void {
    const object = this.#object;
    object.assertUsable();
    if (object.core.transactor.depth > 0) {
      object.core.assertNoTransaction(`${action} ${object.label}`);
    }
  }
}
