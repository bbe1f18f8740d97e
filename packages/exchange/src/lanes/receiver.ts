import { hasCode } from '@shmkit/native/internal';
import type { SyncWaitOptions, WaitOptions } from '@shmkit/pool';
import {
  afterTurn,
  checkSyncWait,
  mustYield,
  paced,
  PENDING,
  type Pending,
  type Waitable,
  type Waiter,
} from '@shmkit/pool/internal';
import type { Hub } from '../hub/hub.js';

const DONE = { done: true, value: undefined } as const;

type Step<R> = IteratorResult<R, undefined>;

interface Loop {
  isLeft: boolean;
}

/** Whether a `take` threw because its channel or stream has ended, and has nothing left. */
export function isEnd(error: unknown): boolean {
  return hasCode(error, 'ERR_SHM_ENDED');
}

/** The way to most records of a lane: the same as `take`, but it needs no lock and no waiter. */
export interface Shortcut<R> {
  readonly rotation: { watch(): void };
  /** The position of a record that the caller must now take. Negative when only `take` can tell. */
  following(): number;
  takeAt(position: number): R;
}

/** The ways to wait for what `take` gives: a promise, a blocking call and an async iterator. */
export class Receiver<R> {
  readonly waitable: Waitable<R>;
  readonly waiter: Waiter<R>;
  private readonly spins: boolean;
  private steps: Waiter<Step<R>, Loop> | undefined;

  constructor(
    readonly hub: Hub,
    readonly take: () => R | Pending,
    patrol?: () => void,
    private readonly shortcut?: Shortcut<R>,
  ) {
    const signals = [hub.readable];
    this.spins = hub.waitMode === 'spin';
    this.waitable = {
      ordered: true,
      describe: () => `a record from ${hub.object.label}`,
      attempt: take,
      signals: () => signals,
      patrol,
    };
    this.waiter = hub.waiter(this.waitable);
  }

  wait(options: WaitOptions | undefined): Promise<R> {
    const { shortcut, waiter } = this;
    if (shortcut !== undefined && options === undefined && waiter.pendingCount === 0) {
      try {
        const position = shortcut.following();
        if (position >= 0) return paced(shortcut.takeAt(position));
      } catch (error) {
        return Promise.reject(error);
      }
    }
    return waiter.wait(undefined, options);
  }

  waitSync(options: SyncWaitOptions | undefined): R {
    const { shortcut } = this;
    if (shortcut !== undefined) {
      // An answer that comes within the watch need not find its way back through the waiter.
      if (checkSyncWait(options) > 0 && this.spins) shortcut.rotation.watch();
      const position = shortcut.following();
      if (position >= 0) return shortcut.takeAt(position);
    }
    return this.waiter.waitSync(undefined, options);
  }

  /** Ends when the handle is closed. Leaving a loop early leaves the handle open. */
  iterator(): AsyncIterableIterator<R, undefined> {
    const { shortcut } = this;
    const { core, object } = this.hub;
    object.assertUsable();
    const steps = (this.steps ??= this.hub.waiter<Step<R>, Loop>({
      ordered: true,
      describe: () => this.waitable.describe(),
      signals: () => this.waitable.signals(),
      patrol: () => this.waitable.patrol?.(),
      attempt: (loop) => {
        if (loop.isLeft) return DONE;
        try {
          const value = this.take();
          return value === PENDING ? PENDING : { value, done: false };
        } catch (error) {
          if (isEnd(error)) return DONE;
          throw error;
        }
      },
      cancel: () => (core.closed ? DONE : PENDING),
    }));
    const loop: Loop = { isLeft: false };
    const iterator: AsyncIterableIterator<R, undefined> = {
      next: () => {
        if (core.closed) return Promise.resolve(DONE);
        if (shortcut === undefined || steps.pendingCount > 0 || loop.isLeft)
          return steps.wait(loop);
        try {
          const position = shortcut.following();
          if (position < 0) return steps.wait(loop);
          const step = { value: shortcut.takeAt(position), done: false } as const;
          // As `paced` does. Written out, V8 knows that a step has no `then` and skips the search.
          return mustYield() ? afterTurn(step) : Promise.resolve(step);
        } catch (error) {
          return Promise.reject(error);
        }
      },
      // Ends a step that is still waiting, which would take a record that nobody sees.
      return: () => {
        loop.isLeft = true;
        steps.wake();
        return Promise.resolve(DONE);
      },
      [Symbol.asyncIterator]: () => iterator,
    };
    return iterator;
  }
}
