import type { Receiver } from '../lanes/receiver.js';

/** What `select` knows about one source. */
export interface Port {
  readonly receiver: Receiver<unknown>;
  /** When a `select` last chose it, by a count of choices in this thread. */
  chosenAt: number;
}

const ports = new WeakMap<object, Port>();

export function makeSelectable(handle: object, receiver: Receiver<unknown>): void {
  ports.set(handle, { receiver, chosenAt: 0 });
}

export function portOf(handle: unknown): Port | undefined {
  return ports.get(handle as object);
}
