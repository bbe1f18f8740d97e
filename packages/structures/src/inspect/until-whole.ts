import { ShmError } from '@shmkit/native';
import type { SharedObject } from '@shmkit/pool/internal';

/** The pool's lock is held meanwhile. */
const GIVE_UP_MS = 2000;
/** Counting attempts too keeps a pause of this very process from looking like a time-out. */
const MIN_ATTEMPTS = 100;

/** Repeats a copy until it says that no writer came between. */
export function untilWhole(object: SharedObject, copy: () => boolean): void {
  if (copy()) return;
  const deadlineMs = performance.now() + GIVE_UP_MS;
  for (let attempt = 1; !copy(); attempt++) {
    if (attempt < MIN_ATTEMPTS || performance.now() < deadlineMs) continue;
    throw new ShmError(
      'ERR_SHM_TIMEOUT',
      `For ${GIVE_UP_MS} ms the ${object.label} changed faster than it could be copied. Try again, or slow its writers down.`,
    );
  }
}
