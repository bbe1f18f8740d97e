import { type FSWatcher, watch } from 'node:fs';
import { basename, dirname } from 'node:path';
import { quote } from '../arguments.js';
import { ShmError } from '../errors.js';
import { checkAsyncWait, type WaitOptions } from '../wait-options.js';

/** Covers what watching misses: a directory that is made later, or no inotify watches left. */
const RECHECK_MS = 200;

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
  options: WaitOptions,
  attempt: () => T | undefined,
): Promise<T> {
  const timeoutMs = checkAsyncWait(options);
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
