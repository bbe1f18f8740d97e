import { ShmError } from '@shmkit/native';
import type { Stage } from './stage.js';

const MAX_TIMER_MS = 2 ** 31 - 1;

/** Aborts a whole reading after `timeoutMs`, or with the signal. Returns what calls that off. */
export function abortWhenDue(
  values: Stage<unknown>,
  timeoutMs: number,
  signal: AbortSignal | undefined,
): () => void {
  const deadlineMs = performance.now() + timeoutMs;
  let timer: NodeJS.Timeout | undefined;
  const setTimer = (): void => {
    timer = setTimeout(
      onTimer,
      Math.max(1, Math.min(deadlineMs - performance.now(), MAX_TIMER_MS)),
    );
  };
  const onTimer = (): void => {
    if (performance.now() < deadlineMs) return setTimer();
    const message = `Timed out after ${timeoutMs} ms waiting for the end of a stream.`;
    values.abort(new ShmError('ERR_SHM_TIMEOUT', message));
  };
  const onAbort = (): void => values.abort(signal?.reason);
  if (timeoutMs !== Infinity) setTimer();
  signal?.addEventListener('abort', onAbort);
  return () => {
    clearTimeout(timer);
    signal?.removeEventListener('abort', onAbort);
  };
}
