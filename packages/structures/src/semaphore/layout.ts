import { SIGNAL_BYTES } from '@shmkit/pool/internal';
import { COMMON_LIMIT, HEIR_BYTES, TALLY_BYTES } from '../sync/layout.js';

/** The heir, the signal of those who wait, and a tally in which a share is the permits held. */
export const Body = { heir: 0, changed: HEIR_BYTES, tally: HEIR_BYTES + SIGNAL_BYTES } as const;
export const BODY_BYTES = Body.tally + TALLY_BYTES;

/** Available and held together. */
export const MAX_PERMITS = 2 ** 31 - 1;
const MAX_ORPHANS = COMMON_LIMIT / (MAX_PERMITS + 1) - 1;

/**
 * The tally's common value. Bits 0-30 count the available permits. Bits 31-37 count, as far as they
 * can, the orphans: permits that came back from the dead, of which no holder has been told.
 */
export function commonValue(available: number, orphans: number): number {
  return available + Math.max(0, Math.min(orphans, MAX_ORPHANS)) * (MAX_PERMITS + 1);
}

export function availableIn(common: number): number {
  return common % (MAX_PERMITS + 1);
}

export function orphansIn(common: number): number {
  return Math.floor(common / (MAX_PERMITS + 1));
}
