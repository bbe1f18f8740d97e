import { ShmError } from '@shmkit/native';
import type { SyncWaitOptions, WaitMode, WaitOptions } from '@shmkit/pool';
import {
  checkSyncWait,
  PENDING,
  type Pending,
  type SharedObject,
  type Signal,
  type Waiter,
} from '@shmkit/pool/internal';
import { Request } from './request.js';
import type { Turns } from './turns.js';

/** Something that calls compete for. */
export interface Contested<T> {
  /** Notified when it may have become free. */
  readonly changed: Signal;
  readonly turns?: Turns;
  /** It has no holder to wait for, only an event, so `lockTimeoutMs` does not apply. */
  readonly isEvent?: boolean;
  /** Undefined when the request has to wait. */
  take(request: Request): T | undefined;
  /** Completes "Timed out waiting for ...", naming who is in the way. */
  describe(request: Request): string;
  /** Whether only this thread could let the request through. */
  isBlockedByThisThread?(request: Request): boolean;
}

/** The try, promise and blocking forms of taking something. */
export class Acquirer<T> {
  private readonly waiter: Waiter<T, Request>;

  constructor(
    private readonly object: SharedObject,
    private readonly contested: Contested<T>,
    mode: WaitMode,
  ) {
    const signals = [contested.changed];
    this.waiter = object.waiter<T, Request>(
      {
        ordered: true,
        signals: () => signals,
        attempt: (request) => this.attempt(request),
        patrol: (request) => void (request.probe = true),
        describe: (request) => this.describe(request),
        cancel(request) {
          contested.turns?.leave(request);
          return PENDING;
        },
      },
      mode,
    );
  }

  tryTake(need: number): T | undefined {
    this.object.assertUsable();
    return this.contested.take(new Request(need));
  }

  take(need: number, options?: WaitOptions): Promise<T> {
    return this.waiter.wait(new Request(need), options);
  }

  takeSync(need: number, options?: SyncWaitOptions): T {
    let timeoutMs = checkSyncWait(options);
    // Refused even when there would be no wait, so that the mistake shows without contention.
    this.object.assertMayWait();
    let limit: Request['blocking'] = timeoutMs === Infinity ? 'forever' : 'timeoutMs';
    if (options?.timeoutMs === undefined && !this.contested.isEvent) {
      limit = 'lockTimeoutMs';
      timeoutMs = this.object.lockTimeoutMs;
    }
    return this.waiter.waitSync(new Request(need, limit), { timeoutMs });
  }

  private attempt(request: Request): T | Pending {
    const { contested } = this;
    this.object.assertUsable();
    const taken = contested.take(request);
    if (taken !== undefined) {
      contested.turns?.leave(request);
      return taken;
    }
    const { blocking } = request;
    if (blocking && blocking !== 'timeoutMs' && contested.isBlockedByThisThread?.(request)) {
      throw new ShmError(
        'ERR_SHM_STATE',
        `Blocking for ${contested.describe(request)} would deadlock: this thread cannot let go while it is blocked. Use the form that returns a promise.`,
      );
    }
    contested.turns?.queue(request);
    request.probe = false;
    return PENDING;
  }

  private describe(request: Request): string {
    const what = this.contested.describe(request);
    if (request.blocking !== 'lockTimeoutMs') return what;
    return `${what}. That is the pool's lockTimeoutMs: pass timeoutMs to wait longer`;
  }
}
