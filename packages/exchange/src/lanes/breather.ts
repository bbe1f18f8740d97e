import { performance } from 'node:perf_hooks';

/** About a tenth of the time that the peer needs for a record. */
const REST_MS_PER_SLOT = 2e-6;
const MAX_REST_MS = 0.008;
/** A peer that gets through records faster than this is working flat out. */
const FLAT_OUT_MS_PER_RECORD = 0.0005;
/** One look that finds this many records is cheap for the peer. */
const PLENTY = 256;

/**
 * Spaces out looks at a word that a busy peer keeps writing. Each look takes the peer's cache line
 * away, and a side that looks after every record can halve the other's rate. So while the peer works
 * flat out, looks are a few microseconds apart. A slower peer, as in a round trip, is never kept waiting.
 */
export class Breather {
  private readonly restMs: number;
  /** When `rest` was last called after a find, and when it returned. */
  private askedAtMs = 0;
  private lookedAtMs = 0;
  private gain = 0;

  constructor(capacity: number) {
    this.restMs = Math.min(MAX_REST_MS, capacity * REST_MS_PER_SLOT);
  }

  /** Call it before a look. */
  rest(): void {
    const { gain } = this;
    if (gain === 0) return;
    this.gain = 0;
    let nowMs = performance.now();
    // The last rest counts as time that the peer had, or one rest would always lead to the next.
    const isFlatOut = gain > 1 && nowMs - this.askedAtMs < gain * FLAT_OUT_MS_PER_RECORD;
    this.askedAtMs = nowMs;
    const endMs = isFlatOut && gain < PLENTY ? this.lookedAtMs + this.restMs : 0;
    while (nowMs < endMs) nowMs = performance.now();
    this.lookedAtMs = nowMs;
  }

  /** Call it after a look, with how many records or slots it found. */
  found(count: number): void {
    this.gain = count;
  }
}
