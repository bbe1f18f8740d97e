import { type SyncWaitOptions, type WaitOptions } from '@shmkit/native';
import { checkAsyncWait, checkSyncWait } from '@shmkit/native/internal';
import { performance } from 'node:perf_hooks';
import { paced } from './pacing.js';
import { ParkedCalls } from './parked-calls.js';
import { PATROL_MS, patrolIntervalMs } from './patrol.js';
import { SpinPolicy, type WaitMode } from './spin-policy.js';
import { Attempts, PENDING, type Pending, type Waitable } from './waitable.js';
import { Waker } from './waker.js';

/** What a waiter needs to know about the handle that it waits for. */
export interface WaitContext {
  readonly lockTimeoutMs: number;
  /** Throws when the handle is closed, or in a transaction. */
  assertMayWait(): void;
}

/** Turns attempts into promises and blocking calls. All waiting goes through here. */
export class Waiter<T, A = void> {
  private readonly attempts: Attempts<T, A>;
  private readonly parked: ParkedCalls<T, A>;
  private readonly ordered: boolean;
  /** Cancels the call that is spinning or blocking now. Only the first use has an effect. */
  private cancelRunning: (() => T | Pending) | undefined;

  constructor(
    private readonly context: WaitContext,
    private readonly waitable: Waitable<T, A>,
    private readonly mode: WaitMode,
  ) {
    this.ordered = waitable.ordered ?? false;
    this.attempts = new Attempts(waitable, new SpinPolicy(mode));
    this.parked = new ParkedCalls(this.attempts, this.ordered, mode === 'spin');
  }

  /** How many promises are waiting. */
  get pendingCount(): number {
    return this.parked.size;
  }

  /** Never throws: errors reject the promise. */
  wait(argument: A, options?: WaitOptions): Promise<T> {
    try {
      const timeoutMs = checkAsyncWait(options);
      this.context.assertMayWait();
      const alone = this.parked.size === 0;
      if (alone || !this.ordered) {
        let result = this.attempts.once(argument, false);
        if (result === PENDING && alone && timeoutMs > 0) {
          result = this.cancellable(argument, () => this.attempts.spin(argument, false));
        }
        if (result !== PENDING) return paced(result);
      }
      return this.parked.add(argument, timeoutMs, options?.signal);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  waitSync(argument: A, options?: SyncWaitOptions): T {
    const timeoutMs = checkSyncWait(options);
    // Whichever is shorter, the call's timeout or the lock's, ends a wait for the write lock.
    const mayBlock = timeoutMs > this.context.lockTimeoutMs;
    const result = this.attempts.once(argument, mayBlock);
    if (result !== PENDING) return result;
    return this.cancellable(argument, () => this.block(argument, timeoutMs, mayBlock));
  }

  /** Makes the waiting promises attempt now, after a change that no signal tells of. */
  wake(): void {
    this.parked.wake();
  }

  /** Rejects the waiting promises. */
  rejectAll(error: unknown): void {
    // An attempt has found its object deleted. By the time that unwinds, the body may be freed.
    this.cancelRunning?.();
    this.parked.rejectAll(error);
  }

  /** Runs further attempts of a call, and cancels it when they throw. */
  private cancellable<R>(argument: A, run: () => R): R | T {
    if (this.waitable.cancel === undefined) return run();
    const outer = this.cancelRunning;
    let outcome: [T | Pending] | undefined;
    const cancel = (): T | Pending => (outcome ??= [this.attempts.cancel(argument)])[0];
    this.cancelRunning = cancel;
    try {
      return run();
    } catch (error) {
      const result = cancel();
      if (result === PENDING) throw error;
      return result;
    } finally {
      this.cancelRunning = outer;
    }
  }

  private block(argument: A, timeoutMs: number, mayBlock: boolean): T {
    const { attempts } = this;
    this.context.assertMayWait();
    // A call that has no deadline can spare the clock until it has spun in vain.
    let startMs = timeoutMs === Infinity ? 0 : performance.now();
    let result = timeoutMs > 0 ? attempts.spin(argument, mayBlock) : PENDING;
    if (result !== PENDING) return result;
    startMs ||= performance.now();
    let patrolAtMs = startMs + PATROL_MS;
    while (result === PENDING) {
      const leftMs = startMs + timeoutMs - performance.now();
      if (leftMs <= 0) throw attempts.timeoutError(argument, timeoutMs);
      const spins = this.mode === 'spin';
      result = spins ? attempts.spin(argument, mayBlock) : attempts.armed(argument, mayBlock);
      if (result !== PENDING) break;
      if (!spins) this.park(argument, Math.min(leftMs, patrolAtMs - performance.now()));
      const nowMs = performance.now();
      const patrol = nowMs >= patrolAtMs;
      if (patrol) patrolAtMs = nowMs + patrolIntervalMs(nowMs - startMs);
      result = attempts.once(argument, mayBlock, patrol);
    }
    return result;
  }

  private park(argument: A, timeoutMs: number): void {
    const signals = this.waitable.signals(argument);
    const { waker } = signals[0];
    if (signals.every((signal) => signal.waker === waker)) waker.parkSync(Math.max(0, timeoutMs));
    else Waker.parkAllSync([...new Set(signals.map((signal) => signal.waker))], timeoutMs);
  }
}
