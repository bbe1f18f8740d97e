import { SIGNAL_BYTES } from '@shmkit/pool/internal';
import { HEIR_BYTES, LOCK_BYTES, OUTCOME_BYTES } from '../sync/layout.js';

/** The outcome, which is never an error, and then a lock that is held while computing it. */
export const Body = {
  lock: OUTCOME_BYTES,
  heir: OUTCOME_BYTES + LOCK_BYTES,
  changed: OUTCOME_BYTES + LOCK_BYTES + HEIR_BYTES,
} as const;
export const BODY_BYTES = Body.changed + SIGNAL_BYTES;
