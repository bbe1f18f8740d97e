import { types } from 'node:util';
import { ShmError } from '@shmkit/native';
import { checkInteger, describeValue, hasCode } from '@shmkit/native/internal';
import { PENDING, type Pending, type Waitable, type Waiter } from '@shmkit/pool/internal';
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

/** The ways to wait for what `take` gives: a promise, a blocking call and an async iterator. */
export class Receiver<R> {
  readonly waitable: Waitable<R>;
  readonly waiter: Waiter<R>;
  private steps: Waiter<Step<R>, Loop> | undefined;

  constructor(
    readonly hub: Hub,
    private readonly take: () => R | Pending,
    patrol?: () => void,
  ) {
    const signals = [hub.readable];
    this.waitable = {
      ordered: true,
      describe: () => `a record from ${hub.object.label}`,
      attempt: take,
      signals: () => signals,
      patrol,
    };
    this.waiter = hub.waiter(this.waitable);
  }

  /** Ends when the handle is closed. Leaving a loop early leaves the handle open. */
  iterator(): AsyncIterableIterator<R, undefined> {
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
          return value === PENDING ? PENDING : { done: false, value };
        } catch (error) {
          if (isEnd(error)) return DONE;
          throw error;
        }
      },
      cancel: () => (core.closed ? DONE : PENDING),
    }));
    const loop: Loop = { isLeft: false };
    const iterator: AsyncIterableIterator<R, undefined> = {
      next: () => (core.closed ? Promise.resolve(DONE) : steps.wait(loop)),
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

export const DEFAULT_DRAIN_LIMIT = 1024;

export function notSynchronous(): ShmError {
  return new ShmError(
    'ERR_SHM_INVALID_ARGUMENT',
    'drain() takes a synchronous handler: a record counts as done when the handler returns. To await, use for await.',
  );
}

export function checkDrain(handler: unknown, limit: number): void {
  if (typeof handler !== 'function') {
    throw new ShmError(
      'ERR_SHM_INVALID_ARGUMENT',
      `The handler of drain() must be a function, but is ${describeValue(handler)}.`,
    );
  }
  if (types.isAsyncFunction(handler)) throw notSynchronous();
  if (limit !== Infinity) checkInteger('The limit of drain()', limit, 1, Number.MAX_SAFE_INTEGER);
}
