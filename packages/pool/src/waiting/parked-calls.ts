import { performance } from 'node:perf_hooks';
import { clearTimeout, setImmediate, setTimeout } from 'node:timers';
import { joinPatrol, leavePatrol, type Patrolled } from './patrol.js';
import type { Signal } from './signal.js';
import { type Attempts, PENDING, type Pending } from './waitable.js';
import type { Sleeper, Waker } from './waker.js';

const MAX_TIMER_MS = 2 ** 31 - 1;

interface Call<T, A> {
  readonly argument: A;
  readonly resolve: (value: T) => void;
  readonly reject: (error: unknown) => void;
  previous: Call<T, A> | undefined;
  next: Call<T, A> | undefined;
  settled: boolean;
  timer: NodeJS.Timeout | undefined;
  stopListening: (() => void) | undefined;
}

/** The promises that wait for one thing, oldest first. */
export class ParkedCalls<T, A> implements Sleeper, Patrolled {
  size = 0;
  private first: Call<T, A> | undefined;
  private last: Call<T, A> | undefined;
  private spinScheduled = false;
  private readonly wakers: Waker[] = [];

  constructor(
    private readonly attempts: Attempts<T, A>,
    private readonly ordered: boolean,
    private readonly spins: boolean,
  ) {}

  add(argument: A, timeoutMs: number, signal: AbortSignal | undefined): Promise<T> {
    return new Promise((resolve, reject) => {
      const call: Call<T, A> = {
        argument,
        resolve,
        reject,
        previous: this.last,
        next: undefined,
        settled: false,
        timer: undefined,
        stopListening: undefined,
      };
      if (this.last) this.last.next = call;
      else this.first = call;
      this.last = call;
      if (this.size++ === 0) joinPatrol(this);
      if (timeoutMs !== Infinity) this.expire(call, timeoutMs, performance.now() + timeoutMs);
      if (signal) {
        const onAbort = (): void => this.withdraw(call, signal.reason);
        signal.addEventListener('abort', onAbort);
        call.stopListening = () => signal.removeEventListener('abort', onAbort);
      }
      if (this.mayAttempt(call)) this.serve(call, this.sleep);
    });
  }

  wake(): void {
    this.serveAll(false);
  }

  patrol(): void {
    this.serveAll(true);
  }

  rejectAll(error: unknown): void {
    while (this.first) this.giveUp(this.first, error);
  }

  private serveAll(patrol: boolean): void {
    let mustPatrol = patrol;
    const step = (argument: A): T | Pending => {
      const result = this.attempts.once(argument, false, mustPatrol);
      if (this.ordered) mustPatrol = false;
      return result === PENDING ? this.sleep(argument) : result;
    };
    for (let call = this.first; call; call = call.next) {
      if (!call.settled) this.serve(call, step);
      if (this.ordered && !call.settled) return;
    }
  }

  private mayAttempt(call: Call<T, A>): boolean {
    return !this.ordered || call === this.first;
  }

  /** One last attempt; after PENDING, `wake` will be called when another is worth making. */
  private readonly sleep = (argument: A): T | Pending => {
    if (!this.spins) return this.attempts.armed(argument, false, this.parkOn);
    if (!this.spinScheduled) {
      this.spinScheduled = true;
      setImmediate(() => {
        this.spinScheduled = false;
        this.wake();
      });
      return this.attempts.spin(argument, false);
    }
    return PENDING;
  };

  private readonly parkOn = ({ waker }: Signal): void => {
    waker.park(this);
    if (!this.wakers.includes(waker)) this.wakers.push(waker);
  };

  private serve(call: Call<T, A>, step: (argument: A) => T | Pending): void {
    try {
      const result = step(call.argument);
      if (result === PENDING) return;
      this.remove(call);
      call.resolve(result);
    } catch (error) {
      this.giveUp(call, error);
    }
  }

  private expire(call: Call<T, A>, timeoutMs: number, deadlineMs: number): void {
    const onTimer = (): void => {
      // Timers may fire a little early, and cannot be set further ahead than MAX_TIMER_MS.
      if (performance.now() < deadlineMs) return this.expire(call, timeoutMs, deadlineMs);
      // It may have become possible while this thread was busy or paused.
      if (this.mayAttempt(call)) this.wake();
      if (!call.settled) this.withdraw(call, this.attempts.timeoutError(call.argument, timeoutMs));
    };
    const delayMs = Math.ceil(deadlineMs - performance.now());
    call.timer = setTimeout(onTimer, Math.max(1, Math.min(delayMs, MAX_TIMER_MS)));
  }

  private withdraw(call: Call<T, A>, error: unknown): void {
    const heldOthersUp = this.ordered && call === this.first;
    this.giveUp(call, error);
    if (heldOthersUp) this.wake();
  }

  private giveUp(call: Call<T, A>, error: unknown): void {
    if (call.settled) return;
    this.remove(call);
    try {
      const result = this.attempts.cancel(call.argument);
      if (result === PENDING) call.reject(error);
      else call.resolve(result);
    } catch (failure) {
      call.reject(failure);
    }
  }

  /** Leaves `call.next` as it is, for a loop that stands on the call. */
  private remove(call: Call<T, A>): void {
    if (call.settled) return;
    call.settled = true;
    if (call.timer) clearTimeout(call.timer);
    call.stopListening?.();
    if (call.previous) call.previous.next = call.next;
    else this.first = call.next;
    if (call.next) call.next.previous = call.previous;
    else this.last = call.previous;
    if (--this.size > 0) return;
    leavePatrol(this);
    while (this.wakers.length > 0) this.wakers.pop()?.unpark(this);
  }
}
