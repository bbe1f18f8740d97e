/** Tells a lane's writer which records its readers are done with. */
export interface Gate {
  /** How many records may lie between the tail and the newest one. */
  readonly window: number;
  /** How many of the newest records are kept even when every reader is done with them. */
  readonly retained: number;
  /** Whether `reclaim` gives up records that readers have not had. */
  readonly dropsUnread: boolean;
  /**
   * The furthest that the tail may move, from `tail` up to `limit`. Reads of the records before it
   * are over.
   */
  reclaim(tail: number, limit: number): number;
}
