// What test files share. Child processes cannot load vitest, so this is apart from testing/.
import { Pool, type PoolOptions } from '@shmkit/pool';
import { expect, onTestFinished } from 'vitest';

/** Matches an error by its code, and by its message if one is given. */
export function coded(code: string, message: string | RegExp = ''): unknown {
  return expect.objectContaining({ code, message: expect.stringMatching(message) });
}

/** Closes the handle when the test ends. */
export function kept<T extends { close(): void }>(handle: T): T {
  onTestFinished(() => handle.close());
  return handle;
}

/** A pool that is open until the test ends. */
export function openPool(options?: PoolOptions, name = 'app'): Pool {
  return kept(Pool.open(name, options));
}

/** Whether the promise is still unsettled after other callbacks have had a good chance to run. */
export function isPending(promise: Promise<unknown>): Promise<boolean> {
  const settled = (): boolean => false;
  const later = new Promise<boolean>((resolve) => setTimeout(resolve, 20, true));
  return Promise.race([promise.then(settled, settled), later]);
}
