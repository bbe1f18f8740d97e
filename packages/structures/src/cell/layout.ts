/**
 * The body of a cell:
 *
 *     0  signal  the value has changed
 *   128  signal  a revision was acknowledged
 *   256  signal  a writer has finished
 *   384  f64     the revision; 0 before the first value. Its lowest bit says which side is current.
 *   392  i32     the owner id of the writer, or 0
 *   396  i32     1 while the side that is not current may be part of an open transaction
 *   400          side 0, then side 1
 *   432          spare
 *   512  f64     the highest acknowledged revision
 *   520          spare
 */
export const CellBody = {
  changed: 0,
  acknowledged: 128,
  unlocked: 256,
  revision: 384,
  writer: 392,
  isGrowing: 396,
  sides: 400,
  acknowledgedRevision: 512,
} as const;

/** One side: the ref of a data block, its room in bytes, and the length and layout of its value. */
export const Side = { block: 0, roomBytes: 4, byteLength: 8, layoutId: 12 } as const;

export const SIDE_BYTES = 16;
export const BODY_BYTES = 640;
/** The least room of a side. */
export const MIN_ROOM_BYTES = 1024;

export function sideOf(revision: number): number {
  return CellBody.sides + (revision & 1) * SIDE_BYTES;
}
