import { performance } from 'node:perf_hooks';

const REST_MS = 0.01;
/** A rest has paid off when it is followed by this many calls that need not wait. */
const GOOD_RUN = 8;
const MAX_SKIPPED = 1023;
const STAND_ASIDE_MS = 0.02;

function spin(durationMs: number): void {
  for (const endMs = performance.now() + durationMs; performance.now() < endMs;);
}

/** After a lost race. Two who take turns in runs do more than two who fight over every value. */
export function standAside(): void {
  spin(STAND_ASIDE_MS);
}

/**
 * A caller who keeps catching up with the other side takes its cache lines at every value, and so
 * slows both. This leaves them alone for a moment, for as long as values then come in runs.
 */
export class BackOff {
  private run = 0;
  private hasRested = false;
  private skipsLeft = 0;
  private penalty = 0;

  constructor(private readonly isEnabled: boolean) {}

  succeeded(): void {
    if (this.run < GOOD_RUN) this.run++;
  }

  /** After a failed attempt. Says whether it rested, so that another is worth making. */
  rest(): boolean {
    if (this.run === 0 || !this.isEnabled) return false;
    if (this.hasRested) {
      this.penalty = this.run < GOOD_RUN ? Math.min(2 * this.penalty + 1, MAX_SKIPPED) : 0;
      this.skipsLeft = this.penalty;
    }
    this.run = 0;
    this.hasRested = this.skipsLeft === 0;
    if (!this.hasRested) {
      this.skipsLeft--;
      return false;
    }
    spin(REST_MS);
    return true;
  }
}
