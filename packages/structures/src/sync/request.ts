/** One call that wants to take something, from its first attempt to its end. */
export class Request {
  /** Whether the next attempt asks the kernel if those in its way are alive. */
  probe = true;
  /** When its first attempt failed. */
  sinceMs = Infinity;
  /** How long it asks others to stand back for it; 0 until it has asked. */
  graceMs = 0;

  constructor(
    /** How much, or in which mode. */
    readonly need: number,
    /** For a call that blocks the thread, where its time limit comes from. */
    readonly blocking?: 'timeoutMs' | 'lockTimeoutMs' | 'forever',
  ) {}
}
