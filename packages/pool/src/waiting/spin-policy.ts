import { checkChoice } from '@shmkit/native/internal';

const WAIT_MODES = ['adaptive', 'park', 'spin'] as const;

/**
 * How a handle waits. `park` sleeps at once, `spin` never sleeps and uses a whole core, and
 * `adaptive` spins for some microseconds while that has been paying off, then sleeps.
 */
export type WaitMode = (typeof WAIT_MODES)[number];

/** Long enough for a parked peer to wake and answer, so that two sides can fall back into step. */
const ADAPTIVE_SPIN_MS = 0.05;
/** How long `spin` keeps the event loop between turns. */
const SPIN_SLICE_MS = 0.25;
const MAX_WAITS_SKIPPED = 64;

export function checkWaitMode(mode: WaitMode = 'adaptive'): WaitMode {
  checkChoice('wait', mode, WAIT_MODES);
  return mode;
}

/** Decides how long to spin before each wait. */
export class SpinPolicy {
  private waitsToSkip = 0;
  private penalty = 0;

  constructor(readonly mode: WaitMode) {}

  nextSpinMs(): number {
    if (this.mode !== 'adaptive') return this.mode === 'spin' ? SPIN_SLICE_MS : 0;
    if (this.waitsToSkip === 0) return ADAPTIVE_SPIN_MS;
    this.waitsToSkip--;
    return 0;
  }

  paidOff(): void {
    this.penalty >>= 1;
  }

  /** Each wasted spin doubles the number of waits that park at once. */
  wasted(): void {
    this.waitsToSkip = this.penalty;
    this.penalty = Math.min(this.penalty * 2 + 1, MAX_WAITS_SKIPPED);
  }
}
