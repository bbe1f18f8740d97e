import { alignUp, LINE_BYTES } from '@shmkit/pool/internal';

/**
 * The body of a queue or a stack:
 *
 *     0  signal  something was pushed
 *   128  signal  something was popped
 *   256  f64     a position of the log that is at or before its end
 *   384  f64     queue: the position of the oldest value
 *   512          spare
 *   640  f64 x   the log's cells
 *                each slot's fields, from a multiple of 128
 *                each slot's value, from a multiple of 128: an i32 length, then bytes padded to 4
 */
export const Head = { pushed: 0, popped: 128, endHint: 256, oldest: 384, cells: 640 } as const;

/**
 * A slot's fields. They lie apart from the values, so a queue's poppers never touch their cache lines.
 *
 *    0  i32  the owner id of the pusher who is filling it, or 0
 *    4       spare
 *    8  f64  queue: the position it was last offered at.
 *            stack: 2 x (the position of its last push or pop + 1), plus 1 after a push
 *   16  i32  stack: the slot below it, or -1
 *   20  i32  stack: the size of the stack while it is on top
 *   24  i32  stack: the slot last pushed onto it; only a hint
 *   28       stack: spare
 */
export const Slot = { claim: 0, stamp: 8, below: 16, depth: 20, above: 24 } as const;

/** What a kind of structure needs for each slot. */
export interface SlotNeeds {
  readonly fieldBytes: number;
  readonly cells: number;
}

export const LENGTH_BYTES = 4;

export const QUEUE_NEEDS: SlotNeeds = { fieldBytes: 16, cells: 1 };
export const STACK_NEEDS: SlotNeeds = { fieldBytes: 32, cells: 2 };

/** Slots beyond the capacity, for pushes under way: as many as fit in SPARE_BYTES, within limits. */
const SPARE_BYTES = 64 * 1024;
const MIN_SPARE_SLOTS = 4;
const MAX_SPARE_SLOTS = 64;

export interface Geometry {
  readonly capacity: number;
  readonly maxBytes: number;
  readonly slotCount: number;
  readonly cellCount: number;
  readonly fieldBytes: number;
  readonly firstFields: number;
  readonly valueBytes: number;
  readonly firstValue: number;
  readonly bodyBytes: number;
}

export function geometryOf(
  { fieldBytes, cells }: SlotNeeds,
  { capacity, maxBytes }: { capacity: number; maxBytes: number },
): Geometry {
  const valueBytes = LENGTH_BYTES + alignUp(maxBytes, 4);
  const spare = Math.floor(SPARE_BYTES / valueBytes);
  const slotCount = capacity + Math.max(MIN_SPARE_SLOTS, Math.min(spare, MAX_SPARE_SLOTS));
  const cellCount = slotCount * cells;
  const firstFields = alignUp(Head.cells + cellCount * 8, LINE_BYTES);
  const firstValue = alignUp(firstFields + slotCount * fieldBytes, LINE_BYTES);
  const bodyBytes = alignUp(firstValue + slotCount * valueBytes, 8);
  const places = { fieldBytes, firstFields, valueBytes, firstValue };
  return { capacity, maxBytes, slotCount, cellCount, ...places, bodyBytes };
}
