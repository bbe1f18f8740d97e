import { SIGNAL_BYTES } from '@shmkit/pool/internal';
import { HEIR_BYTES, LOCK_BYTES } from '../sync/layout.js';

/** A mutex's body: a lock word, its heir, and the signal of those who wait. */
export const Body = { lock: 0, heir: LOCK_BYTES, changed: LOCK_BYTES + HEIR_BYTES } as const;
export const BODY_BYTES = Body.changed + SIGNAL_BYTES;
