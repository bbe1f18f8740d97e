import type { OpenOptions } from '@shmkit/native';
import { checkOptions } from '@shmkit/native/internal';
import type { WaitMode } from '@shmkit/pool';
import { checkWaitMode } from '@shmkit/pool/internal';

/** What every synchronisation object takes when it is opened. */
export interface SynchronizerOptions {
  /** Default: `'if-missing'`. */
  create?: OpenOptions['create'];
  /** How this handle waits. Default: `'adaptive'`. */
  wait?: WaitMode;
}

/** Checks the options of `className.open`, and gives the wait mode. */
export function checkOpenOptions(
  className: string,
  options: SynchronizerOptions,
  ...ownKeys: string[]
): WaitMode {
  checkOptions(`${className}.open options`, options, ['create', 'wait', ...ownKeys]);
  return checkWaitMode(options.wait);
}
