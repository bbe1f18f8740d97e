import { ShmError } from '@shmkit/native';
import { checkInteger, invalidArgument } from '@shmkit/native/internal';
import type { WaitOptions } from '@shmkit/pool';
import { checkAsyncWait } from '@shmkit/pool/internal';
import { abortWhenDue } from './deadline.js';
import * as operators from './operators.js';
import type { Awaitable } from './operators.js';
import { type Stage, stageOver } from './stage.js';
import type { Stream } from './stream.js';
import { isInterruption, type Subscription, subscription } from './subscription.js';

/** What `foldInto` needs of a `Future`. Naming the class would load the structures. */
interface FutureOf<Input> {
  promise(): boolean;
  resolve(value: Input): boolean;
  reject(error: unknown): boolean;
}

type Values<Sources extends readonly AsyncIterable<unknown>[]> = {
  [Key in keyof Sources]: Sources[Key] extends AsyncIterable<infer T> ? T : never;
};

function checkFunction(label: string, value: unknown): void {
  if (typeof value !== 'function') throw invalidArgument(label, 'a function', value);
}

export function checkIterable(label: string, value: unknown): void {
  if (typeof (value as AsyncIterable<unknown>)?.[Symbol.asyncIterator] === 'function') return;
  throw invalidArgument(label, 'a stream or another async iterable', value);
}

function checkCount(label: string, count: number, min: number): number {
  return checkInteger(label, count, min, Number.MAX_SAFE_INTEGER);
}

/** Hands an error to other processes. One that is too large to store is replaced by saying so. */
export function passOn(error: unknown, store: (error: unknown) => void): void {
  try {
    store(error);
  } catch (refusal) {
    store(refusal);
  }
}

/**
 * Values over time, and what can be made of them. A derived flow is only a recipe, which runs in
 * this process: each reader subscribes to its sources anew, at the moment it begins.
 */
export class Flow<T> implements AsyncIterable<T> {
  readonly #start: () => Stage<T>;

  /** Flows come from `Stream.open`, `Stream.from` and the operators. */
  constructor(start: () => Stage<T>) {
    this.#start = start;
  }

  /** Subscribes at once. Leaving the loop unsubscribes. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T, undefined> {
    return this.#start();
  }

  /** Calls `handler` with each value from now on. If it returns a promise, the next value waits for that. */
  subscribe(handler: (value: T) => unknown): Subscription {
    checkFunction('The handler of subscribe', handler);
    const values = this.#start();
    return subscription(values, async (signal) => {
      for await (const value of values) if (!signal.aborted) await handler(value);
    });
  }

  /** What `change` makes of each value. Like every callback here it may be async, and runs once at a time. */
  map<U>(change: (value: T, index: number) => Awaitable<U>): Flow<U> {
    checkFunction('The callback of map', change);
    return this.#derive((input) => operators.map(input, change));
  }

  /** The values that `keep` accepts. */
  filter<U extends T>(keep: (value: T, index: number) => value is U): Flow<U>;
  filter(keep: (value: T, index: number) => unknown): Flow<T>;
  filter(keep: (value: T, index: number) => unknown): Flow<T> {
    checkFunction('The callback of filter', keep);
    return this.#derive((input) => operators.filter(input, keep));
  }

  /** The first `count` values, and then the end. */
  take(count: number): Flow<T> {
    checkCount('The count of take', count, 0);
    return this.#derive((input) => operators.take(input, count));
  }

  /** All but the first `count` values. */
  skip(count: number): Flow<T> {
    checkCount('The count of skip', count, 0);
    return this.filter((_, index) => index >= count);
  }

  /**
   * Arrays of `size` values in a row, one beginning every `step` values. At the end comes a shorter
   * one, if it has a value that no array has had.
   */
  window(size: number, step: number = size): Flow<T[]> {
    checkCount('The size of a window', size, 1);
    checkCount('The step of a window', step, 1);
    return this.#derive((input) => operators.window(input, size, step));
  }

  /** The values of this and the others, as they come. It ends when all have, and fails when one does. */
  merge<Others extends AsyncIterable<unknown>[]>(
    ...others: Others
  ): Flow<T | Values<Others>[number]> {
    for (const other of others) checkIterable('A source of merge', other);
    return new Flow(() => stageOver([this, ...others], operators.merge) as Stage<T>);
  }

  /** Tuples of one value from this and from each of the others. It ends or fails when one does. */
  zip<Others extends AsyncIterable<unknown>[]>(...others: Others): Flow<[T, ...Values<Others>]> {
    for (const other of others) checkIterable('A source of zip', other);
    return new Flow(
      () => stageOver([this, ...others], operators.zip) as unknown as Stage<[T, ...Values<Others>]>,
    );
  }

  /** Subscribes at once, and gives at the end what `combine` has made of all the values. */
  async fold<R>(
    combine: (result: R, value: T) => Awaitable<R>,
    initial: R,
    options?: WaitOptions,
  ): Promise<R> {
    checkFunction('The callback of fold', combine);
    const timeoutMs = checkAsyncWait(options);
    const values = this.#start();
    const stopWatching = abortWhenDue(values, timeoutMs, options?.signal);
    try {
      let result = initial;
      for await (const value of values) result = await combine(result, value);
      return result;
    } finally {
      stopWatching();
    }
  }

  /**
   * Like `fold`, and settles a `Future` with the result or the error. It promises the future first,
   * so should this process die, those who wait get `ERR_SHM_ABANDONED`.
   */
  async foldInto<R>(
    future: FutureOf<NoInfer<R>>,
    combine: (result: R, value: T) => Awaitable<R>,
    initial: R,
    options?: WaitOptions,
  ): Promise<R> {
    if (typeof future?.promise !== 'function')
      throw invalidArgument('The target of foldInto', 'a Future', future);
    checkFunction('The callback of fold', combine);
    checkAsyncWait(options);
    if (!future.promise()) {
      throw new ShmError(
        'ERR_SHM_STATE',
        'The future of foldInto is settled, or another handle has promised it. Use a new one.',
      );
    }
    try {
      const result = await this.fold(combine, initial, options);
      future.resolve(result);
      return result;
    } catch (error) {
      passOn(error, (stored) => future.reject(stored));
      throw error;
    }
  }

  /**
   * Gives this flow a name: emits its values into `target`, where other processes can subscribe, and
   * then its end or its error. Unsubscribing leaves the target open.
   */
  pipeTo(target: Stream<unknown, T>): Subscription {
    if (!(target instanceof Flow && 'emit' in target)) {
      throw invalidArgument('The target of pipeTo', 'a Stream', target);
    }
    target.joinEmitters();
    const values = this.#start();
    return subscription(values, async (signal) => {
      try {
        const options = { signal };
        for await (const value of values) await target.emit(value, options);
        if (!signal.aborted) target.end();
      } catch (error) {
        if (isInterruption(error, signal) || target.closed) return;
        passOn(error, (stored) => target.fail(stored));
        throw error;
      }
    });
  }

  #derive<U>(operate: (input: Stage<T>) => AsyncIterator<U>): Flow<U> {
    return new Flow(() => stageOver([this], ([input]) => operate(input)));
  }
}
