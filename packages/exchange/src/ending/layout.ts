import { SIGNAL_BYTES } from '@shmkit/pool/internal';
import { HUB_BYTES } from '../hub/layout.js';

/** What the body of a channel or a stream has after the hub's own fields. */
export const EndingField = {
  state: HUB_BYTES, // i32, an EndState. It leaves `open` once, and for good.
  error: HUB_BYTES + 4, // ref, a StoredError. Committed before the state says `failed`.
  /** A signal: a send that had to wait may now go through, or be refused. */
  writable: HUB_BYTES + 128,
} as const;
export const ENDING_BYTES = 128 + SIGNAL_BYTES;

export const EndState = { open: 0, ended: 1, failed: 2 } as const;

/** A u32 length, and UTF-8 JSON: `{ name, message, code?, stack? }`. */
export const StoredError = { byteLength: 0, text: 8 } as const;
