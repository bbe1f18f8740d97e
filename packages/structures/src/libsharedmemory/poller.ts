// These formats have no doorbell and their locks name no owner, so every wait is a poll.
import { ShmError } from '@shmkit/native';
import { yieldCpu } from '@shmkit/native/internal';
import type { SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import { checkAsyncWait, checkSyncWait, paced } from '@shmkit/pool/internal';

/** There is nothing to read, or no room to write. */
export const NOT_READY = Symbol('not ready');
/** Someone else holds the lock. */
export const LOCKED = Symbol('locked');

export type Attempt<T> = () => T | typeof NOT_READY | typeof LOCKED;

const EAGER_MS = 0.2;
const MAX_PAUSE_MS = 100;
const sleeper = new Int32Array(new SharedArrayBuffer(4));

/** A pause adds at most an eighth to the wait so far. */
function pauseMs(waitedMs: number): number {
  return waitedMs < EAGER_MS ? 0 : Math.min(waitedMs / 8, MAX_PAUSE_MS);
}

export function pauseSync(waitedMs: number, mostMs: number): void {
  const ms = Math.min(pauseMs(waitedMs), mostMs);
  if (ms > 0) Atomics.wait(sleeper, 0, 0, ms);
  else yieldCpu();
}

interface PendingCall {
  /** Settles the call if it can, and says what kept it from that otherwise. */
  attempt: Attempt<void>;
  fail(error: unknown): void;
}

/** Turns an attempt into the three forms of a call. Promises are served in the order made. */
export class Poller {
  private readonly pending = new Set<PendingCall>();
  private cancelTurn: (() => void) | undefined;
  private idleSinceMs = 0;
  private lockedSinceMs: number | undefined;

  constructor(
    private readonly name: string,
    private readonly lockTimeoutMs: number,
  ) {}

  /** Waits for the lock and nothing else. */
  now<T>(attempt: Attempt<T>): T | undefined {
    let lockedSinceMs: number | undefined;
    for (;;) {
      const result = attempt();
      if (result !== LOCKED) return result === NOT_READY ? undefined : result;
      lockedSinceMs ??= performance.now();
      pauseSync(this.checkLockWait(lockedSinceMs), this.lockTimeoutMs);
    }
  }

  block<T>(attempt: Attempt<T>, goal: string, options: SyncWaitOptions | undefined): T {
    const timeoutMs = checkSyncWait(options);
    let startMs: number | undefined;
    let lockedSinceMs: number | undefined;
    for (;;) {
      const result = attempt();
      if (result !== LOCKED && result !== NOT_READY) return result;
      const nowMs = performance.now();
      const waitedMs = nowMs - (startMs ??= nowMs);
      if (result === LOCKED) this.checkLockWait((lockedSinceMs ??= nowMs));
      else lockedSinceMs = undefined;
      if (waitedMs >= timeoutMs) throw this.timedOut(goal, timeoutMs, result === LOCKED);
      pauseSync(waitedMs, timeoutMs - waitedMs);
    }
  }

  async wait<T>(attempt: Attempt<T>, goal: string, options: WaitOptions | undefined): Promise<T> {
    const timeoutMs = checkAsyncWait(options);
    if (this.pending.size === 0) {
      const result = attempt();
      if (result !== LOCKED && result !== NOT_READY) return paced(result);
      this.idleSinceMs = performance.now();
      this.lockedSinceMs = result === LOCKED ? this.idleSinceMs : undefined;
    }
    return new Promise((resolve, reject) => {
      const signal = options?.signal;
      const deadlineMs = performance.now() + timeoutMs;
      let timer: NodeJS.Timeout | undefined;
      const abort = (): void => call.fail(signal?.reason);
      const finish = (): void => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', abort);
        this.pending.delete(call);
      };
      // Timers can fire early, and take 31 bits at most.
      const expire = (): void => {
        const leftMs = deadlineMs - performance.now();
        if (leftMs > 0) timer = setTimeout(expire, Math.min(leftMs, 2 ** 30));
        else call.fail(this.timedOut(goal, timeoutMs, this.lockedSinceMs !== undefined));
      };
      const call: PendingCall = {
        attempt() {
          const result = attempt();
          if (result === LOCKED) return LOCKED;
          if (result === NOT_READY) return NOT_READY;
          finish();
          return resolve(result);
        },
        fail(error) {
          finish();
          reject(error);
        },
      };
      this.pending.add(call);
      signal?.addEventListener('abort', abort);
      if (timeoutMs < Infinity) expire();
      this.schedule();
    });
  }

  rejectAll(error: ShmError): void {
    for (const call of this.pending) call.fail(error);
    this.cancelTurn?.();
  }

  private schedule(): void {
    if (this.cancelTurn || this.pending.size === 0) return;
    const ms = pauseMs(performance.now() - this.idleSinceMs);
    if (ms === 0) {
      const immediate = setImmediate(() => this.serve());
      this.cancelTurn = () => clearImmediate(immediate);
    } else {
      const timer = setTimeout(() => this.serve(), ms);
      this.cancelTurn = () => clearTimeout(timer);
    }
  }

  private serve(): void {
    this.cancelTurn = undefined;
    for (const call of this.pending) {
      try {
        const result = call.attempt();
        if (result === LOCKED) this.checkLockWait((this.lockedSinceMs ??= performance.now()));
        else this.lockedSinceMs = undefined;
        if (result === LOCKED || result === NOT_READY) break;
        this.idleSinceMs = performance.now();
      } catch (error) {
        call.fail(error);
      }
    }
    this.schedule();
  }

  /** How long the lock has been seen held. Throws when that is too long. */
  private checkLockWait(sinceMs: number): number {
    const waitedMs = performance.now() - sinceMs;
    if (waitedMs < this.lockTimeoutMs) return waitedMs;
    throw this.timedOut('its lock', this.lockTimeoutMs, true);
  }

  private timedOut(goal: string, timeoutMs: number, isLocked: boolean): ShmError {
    const advice = isLocked
      ? ' The lock is held, and this format does not say by whom. If the holder has died, ' +
        'unlink the name and restart the peers.'
      : '';
    const message = `"${this.name}" waited ${timeoutMs} ms for ${goal}.${advice}`;
    return new ShmError('ERR_SHM_TIMEOUT', message);
  }
}
