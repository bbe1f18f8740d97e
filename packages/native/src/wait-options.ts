import { checkOptions, invalidArgument } from './arguments.js';

/** Options of a call that blocks the thread. */
export interface SyncWaitOptions {
  /** Gives up with `ERR_SHM_TIMEOUT` after this long. Default: never. */
  timeoutMs?: number;
}

/** Options of a call that returns a promise. */
export interface WaitOptions extends SyncWaitOptions {
  /** Gives up with the signal's reason. */
  signal?: AbortSignal;
}

const SYNC_KEYS = ['timeoutMs'];
const ASYNC_KEYS = ['timeoutMs', 'signal'];

export function checkDuration(label: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0) return value;
  throw invalidArgument(label, 'a number of milliseconds, 0 or more', value);
}

function timeoutOf(options: SyncWaitOptions, knownKeys: string[]): number {
  checkOptions('wait options', options, knownKeys);
  return options.timeoutMs === undefined ? Infinity : checkDuration('timeoutMs', options.timeoutMs);
}

/** Checks the options, and gives the timeout. */
export function checkSyncWait(options: SyncWaitOptions | undefined): number {
  return options === undefined ? Infinity : timeoutOf(options, SYNC_KEYS);
}

/** Checks the options, throws when already aborted, and gives the timeout. */
export function checkAsyncWait(options: WaitOptions | undefined): number {
  if (options === undefined) return Infinity;
  const timeoutMs = timeoutOf(options, ASYNC_KEYS);
  const { signal } = options;
  if (signal === undefined) return timeoutMs;
  if (typeof signal?.addEventListener !== 'function') {
    throw invalidArgument('signal', 'an AbortSignal', signal);
  }
  if (signal.aborted) throw signal.reason;
  return timeoutMs;
}
