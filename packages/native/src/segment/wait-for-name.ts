import { type FSWatcher, watch } from 'node:fs';
import { basename, dirname } from 'node:path';
import { invalidArgument, quote } from '../arguments.js';
import { ShmError } from '../errors.js';

/** When to give up waiting. */
export interface WaitForOptions {
  /** Rejects with `ERR_SHM_TIMEOUT` after this long. Default: no limit. */
  timeoutMs?: number;
  /** Rejects with the signal's reason when it aborts. */
  signal?: AbortSignal;
}

/** Covers what watching misses: a directory that is made later, or no inotify watches left. */
const RECHECK_MS = 200;

export function checkWaitOptions({ timeoutMs = Infinity, signal }: WaitForOptions): number {
  if (typeof timeoutMs !== 'number' || !(timeoutMs >= 0)) {
    throw invalidArgument('timeoutMs', 'a number, 0 or more', timeoutMs);
  }
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw invalidArgument('signal', 'an AbortSignal', signal);
  }
  return timeoutMs;
}

function watchName(path: string, onChange: () => void): FSWatcher | undefined {
  try {
    return watch(dirname(path), (_event, name) => {
      if (name === basename(path)) onChange();
    }).on('error', onChange);
  } catch {
    return undefined;
  }
}

/** Calls `attempt` whenever `path` may have appeared, until it gives a result. */
export async function waitForName<T>(
  path: string,
  options: WaitForOptions,
  attempt: () => T | undefined,
): Promise<T> {
  const timeoutMs = checkWaitOptions(options);
  const deadline = performance.now() + timeoutMs;
  let resume: (() => void) | undefined;
  const wake = (): void => resume?.();
  const watcher = watchName(path, wake);
  options.signal?.addEventListener('abort', wake);
  try {
    for (;;) {
      options.signal?.throwIfAborted();
      const result = attempt();
      if (result !== undefined) return result;
      const leftMs = deadline - performance.now();
      if (leftMs <= 0) {
        const message = `${quote(path)} did not appear within ${timeoutMs} ms.`;
        throw new ShmError('ERR_SHM_TIMEOUT', message);
      }
      const timer = setTimeout(wake, Math.min(leftMs, RECHECK_MS));
      await new Promise<void>((resolve) => (resume = resolve));
      clearTimeout(timer);
    }
  } finally {
    watcher?.close();
    options.signal?.removeEventListener('abort', wake);
  }
}
