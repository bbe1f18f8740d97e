const RECORDS_PER_STEP = 1024;

/** Turns records that arrive in callbacks into steps for `trial.rate`. */
export class Arrivals {
  private count = 0;
  private wake: (() => void) | undefined;

  add(count: number): void {
    this.count += count;
    if (this.count >= RECORDS_PER_STEP) this.wake?.();
  }

  /** Waits for a step's worth, and gives how many came since the last call. */
  async take(): Promise<number> {
    await new Promise<void>((resolve) => (this.wake = resolve));
    const taken = this.count;
    this.count = 0;
    return taken;
  }
}
