import { performance } from 'node:perf_hooks';

const MAX_STRIDE = 32;
/** Calls that come faster than this, a whole stride of them, may share one look at the clock. */
const FAST_STRIDE_MS = 0.1;

/** Says when an interval has passed, cheaply enough for a hot path: the clock is the costly part. */
export class Ticker {
  /** How many calls share one look at the clock, at their present pace. */
  stride = 1;
  private countdown = 1;
  private lookedAtMs = -Infinity;
  private tickedAtMs = -Infinity;

  constructor(private readonly intervalMs: number) {}

  /** True on the first call, and then at most once an interval. */
  isDue(): boolean {
    return --this.countdown <= 0 && this.isDueNow();
  }

  /** The same, but always looks at the clock. */
  isDueNow(): boolean {
    const nowMs = performance.now();
    const fast = nowMs - this.lookedAtMs < FAST_STRIDE_MS;
    this.countdown = this.stride = fast ? Math.min(this.stride * 2, MAX_STRIDE) : 1;
    this.lookedAtMs = nowMs;
    if (nowMs - this.tickedAtMs < this.intervalMs) return false;
    this.tickedAtMs = nowMs;
    return true;
  }

  /** Takes a tick back: the next call is due again. */
  putOff(): void {
    this.countdown = 1;
    this.lookedAtMs = this.tickedAtMs = -Infinity;
  }

  restart(): void {
    this.tickedAtMs = performance.now();
  }
}
