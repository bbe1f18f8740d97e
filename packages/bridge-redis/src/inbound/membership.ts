/** An inbound bridge's place in a consumer group. */
export interface Membership {
  readonly group: string;
  readonly member: string;
  /** Entries that their holder has not renewed for this long may be claimed. */
  readonly claimAfterMs: number;
}

/** How often a member renews what it holds, and looks for what others have left. */
export function beatMs({ claimAfterMs }: Membership): number {
  return Math.min(Math.ceil(claimAfterMs / 4), 5000);
}
