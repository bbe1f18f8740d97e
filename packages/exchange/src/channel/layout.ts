import { ENDING_BYTES } from '../ending/layout.js';
import { HUB_BYTES } from '../hub/layout.js';

/** What a channel's body has after the hub's fields and the ending. */
export const ChannelField = {
  /** i32. Each value draws the next one, and the lowest is received first. */
  ticket: HUB_BYTES + ENDING_BYTES,
  /** i32. Set by a receiver that waits on an unbuffered channel, and cleared by `trySend`. */
  isWanted: HUB_BYTES + ENDING_BYTES + 128,
} as const;
export const CHANNEL_BYTES = ENDING_BYTES + 256;

/**
 * A channel's lane has the claim words of an exchange, but a word goes straight from waiting to
 * settled: the one compare-exchange takes the value, or withdraws it. Nothing is held or delivered
 * again, so the array of delivery counts has the values' tickets instead.
 */
export function ticketIndex(ringSize: number, position: number): number {
  return 2 * ringSize + (position & (ringSize - 1));
}
