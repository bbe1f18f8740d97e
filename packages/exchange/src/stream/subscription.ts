import { ShmError } from '@shmkit/native';

/** Something that reads a stream in the background. Disposing of it unsubscribes. */
export interface Subscription extends Disposable {
  /**
   * Resolves at the end, on `unsubscribe`, and when a stream's handle is closed. Rejects with the
   * stream's error or the handler's.
   */
  readonly done: Promise<void>;
  /** No value is handled after this, and no emitter waits for it. Idempotent. */
  unsubscribe(): void;
}

/** Tells a reader that it will not see the end, because its own process closed the handle. */
export class SourceClosed extends ShmError {
  constructor(label: string) {
    super('ERR_SHM_CLOSED', `This handle on ${label} was closed before the stream ended.`);
  }
}

/** Runs `read`, which leaves `values` when it is done. `signal` tells it of an `unsubscribe`. */
export function subscription(
  values: AsyncIterator<unknown>,
  read: (signal: AbortSignal) => Promise<void>,
): Subscription {
  const controller = new AbortController();
  const { signal } = controller;
  const unsubscribe = (): void => {
    controller.abort();
    void values.return?.();
  };
  const done = read(signal).catch((error: unknown) => {
    if (!isInterruption(error, signal)) throw error;
  });
  return { done, unsubscribe, [Symbol.dispose]: unsubscribe };
}

/** Whether reading stopped because this process wished it to. */
export function isInterruption(error: unknown, signal: AbortSignal): boolean {
  return error instanceof SourceClosed || (signal.aborted && error === signal.reason);
}
