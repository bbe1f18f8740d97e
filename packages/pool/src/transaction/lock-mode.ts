import type { Signal } from '../waiting/signal.js';

/** While `mayBlock` is false, a write lock that is not free within microseconds throws `LockBusy`. */
export const lockMode = { mayBlock: true };

/** Unwinds an attempt that met a busy write lock. Users never see it. */
export class LockBusy {
  constructor(
    /** Notified when the lock is released. */
    readonly signal: Signal,
    /** A sentence that names the holder. */
    readonly describe: () => string,
  ) {}
}

/** Wraps a function that may run users' code, which must never meet a `LockBusy`. */
export function mayBlockIn<A, B, C, R>(work: (a: A, b: B, c: C) => R): (a: A, b: B, c: C) => R {
  return (a, b, c) => {
    const outer = lockMode.mayBlock;
    lockMode.mayBlock = true;
    try {
      return work(a, b, c);
    } finally {
      lockMode.mayBlock = outer;
    }
  };
}

/** Runs `work` unless that means waiting for a write lock. Says whether it ran to its end. */
export function unlessLockBusy(work: () => void): boolean {
  const outer = lockMode.mayBlock;
  lockMode.mayBlock = false;
  try {
    work();
    return true;
  } catch (error) {
    if (error instanceof LockBusy) return false;
    throw error;
  } finally {
    lockMode.mayBlock = outer;
  }
}
