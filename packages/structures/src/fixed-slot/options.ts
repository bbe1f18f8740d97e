import { type OpenOptions, ShmError } from '@shmkit/native';
import { checkInteger, describeValue } from '@shmkit/native/internal';
import type { WaitMode } from '@shmkit/pool';

/** The most slots that a queue, a stack or an object pool has. */
export const MAX_SLOTS = 2 ** 28;

export interface CreateOption {
  /** What to do when the name is new, or is taken. Default: 'if-missing'. */
  create?: OpenOptions['create'];
}

export interface WaitOption {
  /** How this handle waits. Default: 'adaptive'. */
  wait?: WaitMode;
}

/** A size that may be left out when the structure exists already. */
export function checkSize(option: string, value: unknown, max: number): number | undefined {
  return value === undefined ? undefined : checkInteger(option, value, 1, max);
}

/** Throws unless `index` is one of `length` places in the structure called `label`. */
export function checkIndex(index: number, length: number, label: string): void {
  if (Number.isInteger(index) && index >= 0 && index < length) return;
  throw new ShmError(
    'ERR_SHM_INVALID_ARGUMENT',
    `There is no index ${describeValue(index)} in ${label}, whose length is ${length}.`,
  );
}
