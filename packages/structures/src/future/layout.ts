import { SIGNAL_BYTES } from '@shmkit/pool/internal';
import { LOCK_BYTES, OUTCOME_BYTES } from '../sync/layout.js';

/**
 * The outcome, a lock word that names the promiser, and the signal of those who wait. An error is
 * stored as UTF-8 JSON: `{ name, message, code?, stack? }`.
 */
export const Body = { promiser: OUTCOME_BYTES, changed: OUTCOME_BYTES + LOCK_BYTES } as const;
export const BODY_BYTES = Body.changed + SIGNAL_BYTES;
