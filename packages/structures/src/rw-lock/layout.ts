import { SIGNAL_BYTES } from '@shmkit/pool/internal';
import { HEIR_BYTES, LOCK_BYTES, seatTableBytes } from '../sync/layout.js';

/** The writer's lock word, the heir, the signal of those who wait, and a seat per reading handle. */
export const Body = {
  writer: 0,
  heir: LOCK_BYTES,
  changed: LOCK_BYTES + HEIR_BYTES,
  readers: LOCK_BYTES + HEIR_BYTES + SIGNAL_BYTES,
} as const;
/** A reader's seat holds only its owner. */
export const READER_BYTES = 4;
export const BODY_BYTES = Body.readers + seatTableBytes(READER_BYTES);

/** What a request or an heir needs. */
export const Need = { read: 1, write: 2 } as const;
