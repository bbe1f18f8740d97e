import { types } from 'node:util';
import { ShmError } from '@shmkit/native';
import { checkInteger, describeValue } from '@shmkit/native/internal';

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
