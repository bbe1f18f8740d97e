import { performance } from 'node:perf_hooks';
import { yieldCpu } from '@shmkit/native/internal';

const REST_MS = 0.01;
/** A rest has paid off when it is followed by this many calls that need not wait. */
const GOOD_RUN = 8;
const MAX_SKIPPED = 1023;
const STAND_ASIDE_MS = 0.02;
/** Peers that work flat out make a move in less. */
const MS_PER_MOVE = 0.0005;
/** A core that was away for less has not gone to a stranger for a whole time slice. */
const SLICE_MS = 0.5;
/** Time that went to strangers stops the offers for this many times as long. */
const OFFER_PENALTY = 64;
const MAX_PENALTY_MS = 1000;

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
 *
 * An exchange's Breather decides by how many records one look found, which halves a queue's rate.
 * This rule, in a lane, would delay the end of every short burst.
 */
export class BackOff {
  private run = 0;
  private hasRested = false;
  private skipsLeft = 0;
  private penalty = 0;
  private offersFromMs = 0;

  constructor(
    private readonly isEnabled: boolean,
    private readonly store: { moves(): number },
  ) {}

  succeeded(): void {
    if (this.run < GOOD_RUN) this.run++;
  }

  /** After a failed attempt. Says whether it rested, so that another is worth making. */
  rest(mayBlock: boolean): boolean {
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
    if (mayBlock && performance.now() >= this.offersFromMs) this.offerCore();
    else spin(REST_MS);
    return true;
  }

  /**
   * The other side may be waiting for this very core, and parking costs both far more than handing
   * it over. On a loaded machine a stranger takes it instead, which shows as time without moves.
   */
  private offerCore(): void {
    const moves = this.store.moves();
    const startMs = performance.now();
    let awayMs = 0;
    for (; awayMs < REST_MS; awayMs = performance.now() - startMs) yieldCpu();
    if (awayMs < SLICE_MS) return;
    const lostMs = awayMs - (this.store.moves() - moves) * MS_PER_MOVE;
    this.offersFromMs = startMs + awayMs + Math.min(lostMs * OFFER_PENALTY, MAX_PENALTY_MS);
  }
}
