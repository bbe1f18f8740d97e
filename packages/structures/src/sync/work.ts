// Runs users' functions while something is held.
import { ShmError } from '@shmkit/native';
import { describeValue } from '@shmkit/native/internal';
import type { Guard } from './guard.js';

/** A function's result, unless that is a promise. */
export type NotPromise<R> = R extends PromiseLike<unknown> ? never : R;

export function checkWork(work: unknown): void {
  if (typeof work === 'function') return;
  const message = `Expected a function to run, but got ${describeValue(work)}.`;
  throw new ShmError('ERR_SHM_INVALID_ARGUMENT', message);
}

function notSynchronous(): ShmError {
  return new ShmError(
    'ERR_SHM_INVALID_ARGUMENT',
    'A blocking call takes a synchronous function: it would let go before a promise settled. Use the form that returns a promise.',
  );
}

export function checkSynchronousWork(work: unknown): void {
  checkWork(work);
  if (Object.prototype.toString.call(work) === '[object AsyncFunction]') throw notSynchronous();
}

export function checkSynchronousResult<R>(result: R): R {
  const isPromise = typeof (result as PromiseLike<unknown> | undefined)?.then === 'function';
  if (isPromise) throw notSynchronous();
  return result;
}

export async function withGuard<R>(
  take: () => Promise<Guard>,
  work: (guard: Guard) => R,
): Promise<Awaited<R>> {
  checkWork(work);
  const guard = await take();
  try {
    return await work(guard);
  } finally {
    guard.release();
  }
}

export function withGuardSync<R>(take: () => Guard, work: (guard: Guard) => R): R {
  checkSynchronousWork(work);
  const guard = take();
  try {
    return checkSynchronousResult(work(guard));
  } finally {
    guard.release();
  }
}
