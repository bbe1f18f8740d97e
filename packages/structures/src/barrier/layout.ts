import { SIGNAL_BYTES } from '@shmkit/pool/internal';
import { TALLY_BYTES } from '../sync/layout.js';

/**
 * The signal of those who wait, and a tally. Its common value is `round * parties + arrivals`, and a
 * share is the same with only that seat's arrivals. The last arrival thus begins the next round,
 * and with that every share counts as none.
 */
export const Body = { changed: 0, tally: SIGNAL_BYTES } as const;
export const BODY_BYTES = Body.tally + TALLY_BYTES;

/** Leaves the tally room for 2^22 rounds before their number starts again at 0. */
export const MAX_PARTIES = 65_536;
