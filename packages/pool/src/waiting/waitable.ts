import { performance } from 'node:perf_hooks';
import { ShmError } from '@shmkit/native';
import { LockBusy, lockMode } from '../transaction/lock-mode.js';
import type { Signal } from './signal.js';
import type { SpinPolicy } from './spin-policy.js';

/** What an attempt returns when it has to wait. It has then changed nothing that matters. */
export const PENDING: unique symbol = Symbol('pending');
export type Pending = typeof PENDING;

/** Something to wait for. `A` is the argument of one call, such as the value to send. */
export interface Waitable<T, A = void> {
  /** Completes "Timed out waiting for ...". */
  describe(argument: A): string;
  /**
   * Does the operation if it can be done now. It may take the pool's write lock: when that is busy,
   * the attempt is unwound from there and made again later.
   */
  attempt(argument: A): T | Pending;
  /** What is notified when another attempt may succeed. At least one. */
  signals(argument: A): readonly Signal[];
  /** Looks for dead peers. Called on each patrol while a call waits, before an attempt. */
  patrol?(argument: A): void;
  /**
   * Withdraws what attempts have announced, when the call times out, is aborted, fails after a
   * PENDING or its handle closes. If it is too late for that, returns the result, and the call
   * succeeds after all. Called at most once a call, and never after the handle has closed.
   */
  cancel?(argument: A): T | Pending;
  /** Promises are served first come, first served, and only the oldest makes attempts. */
  readonly ordered?: boolean;
}

/** Reading the clock costs more than an attempt, and would delay seeing an answer. */
const ATTEMPTS_PER_CLOCK = 8;

/** Makes attempts on a waitable, and remembers when the write lock was what stood in the way. */
export class Attempts<T, A> {
  private busy: LockBusy | undefined;

  constructor(
    private readonly waitable: Waitable<T, A>,
    private readonly policy: SpinPolicy,
  ) {}

  once(argument: A, mayBlock: boolean, patrol = false): T | Pending {
    const outer = lockMode.mayBlock;
    lockMode.mayBlock = mayBlock;
    this.busy = undefined;
    try {
      if (patrol) this.waitable.patrol?.(argument);
      return this.waitable.attempt(argument);
    } catch (error) {
      if (!(error instanceof LockBusy)) throw error;
      this.busy = error;
      return PENDING;
    } finally {
      lockMode.mayBlock = outer;
    }
  }

  /** Attempts for as long as the policy thinks it worthwhile. */
  spin(argument: A, mayBlock: boolean): T | Pending {
    const spinMs = this.policy.nextSpinMs();
    if (spinMs === 0) return PENDING;
    let endMs = 0;
    for (;;) {
      for (let count = 0; count < ATTEMPTS_PER_CLOCK; count++) {
        const result = this.once(argument, mayBlock);
        if (result !== PENDING) {
          this.policy.paidOff();
          return result;
        }
        if (this.busy) break; // That attempt has spun on the write lock already.
      }
      const nowMs = performance.now();
      if (endMs === 0) endMs = nowMs + spinMs;
      else if (nowMs >= endMs) break;
    }
    this.policy.wasted();
    return PENDING;
  }

  /**
   * Arms the signals, hands each to `onArmed`, and attempts once more. After PENDING it is safe to
   * park: whatever lets the next attempt succeed will ring.
   */
  armed(argument: A, mayBlock: boolean, onArmed?: (signal: Signal) => void): T | Pending {
    for (const signal of this.waitable.signals(argument)) {
      signal.arm();
      onArmed?.(signal);
    }
    let armedLock: LockBusy | undefined;
    for (;;) {
      const result = this.once(argument, mayBlock);
      if (result !== PENDING || this.busy === undefined || this.busy === armedLock) return result;
      armedLock = this.busy;
      armedLock.signal.arm();
      onArmed?.(armedLock.signal);
    }
  }

  cancel(argument: A): T | Pending {
    return this.waitable.cancel ? this.waitable.cancel(argument) : PENDING;
  }

  timeoutError(argument: A, timeoutMs: number): ShmError {
    const cause = this.busy ? ` ${this.busy.describe()}` : '';
    return new ShmError(
      'ERR_SHM_TIMEOUT',
      `Timed out after ${timeoutMs} ms waiting for ${this.waitable.describe(argument)}.${cause}`,
    );
  }
}
