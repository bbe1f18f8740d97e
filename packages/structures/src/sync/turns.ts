import { performance } from 'node:perf_hooks';
import type { Participants, SharedObject, Signal } from '@shmkit/pool/internal';
import { Heir, HEIR_BYTES } from './layout.js';
import type { Request } from './request.js';
import type { ThreadPeers } from './thread-peers.js';
import { wordsAt } from './words.js';

const OWNER = Heir.owner / 4;
const NEED = Heir.need / 4;
const SINCE = Heir.sinceMs / 8;
const GRACE = Heir.graceMs / 8;
const MISSED = Heir.missedSinceMs / 8;

/** Until then a waiter takes its chances, because handing over to a parked process is slow. */
const PATIENCE_MS = 1;
const FIRST_GRACE_MS = 20;
const MAX_GRACE_MS = 5000;

/** Turns `performance.now()` into the machine's monotonic clock, which processes can compare. */
const CLOCK_OFFSET_MS = Number(process.hrtime.bigint()) / 1e6 - performance.now();

/** Whether a request is in the heir's way, and if so whether the heir could go ahead now. */
export type Stance = 'unaffected' | 'ready' | 'waiting';

/** What a structure says about taking turns. */
export interface TurnRules {
  /** By default every request is in the way of an heir that is ready. */
  stance?(request: Request, heirNeed: number): Stance;
  /** Whether an heir with this need asks for its turn at once, and lets nobody slip past. */
  isUrgent?(need: number): boolean;
  /** Whether others standing back could help a waiter with this need. By default it could. */
  isAttainable?(need: number): boolean;
}

/**
 * Keeps waiters from starving. The one that has waited longest becomes the heir, and later requests
 * stand back for it. An heir holds nothing: one that could go ahead and does not, because it is
 * paused or busy, loses its turn after a grace period, and asks for twice as long next time.
 */
export class Turns {
  private readonly words: Int32Array;
  private readonly floats: Float64Array;
  private readonly participants: Participants;
  /** The heir that this handle last met, and since when it has stood back for it in vain. */
  private metSinceMs = NaN;
  private readyAtMs = Infinity;

  constructor(
    object: SharedObject,
    offset: number,
    private readonly changed: Signal,
    private readonly peers: ThreadPeers,
    private readonly rules: TurnRules = {},
  ) {
    this.words = wordsAt(object, offset, HEIR_BYTES);
    this.floats = new Float64Array(this.words.buffer, this.words.byteOffset, HEIR_BYTES / 8);
    this.participants = object.core.participants;
  }

  /** The heir's owner id, or 0. A plain load: it may be a moment behind. */
  get heir(): number {
    return this.words[OWNER];
  }

  /** Whether a request that could be served must stand back. */
  mustYield(request: Request): boolean {
    const heir = this.heirAheadOf(request);
    if (heir === 0) return false;
    // An heir in this thread cannot move while we block; any other may be waiting for what we hold.
    if (request.blocking && (this.peers.includes(heir) || this.peers.anyHolds())) return false;
    const need = this.words[NEED];
    const stance = this.rules.stance?.(request, need) ?? 'ready';
    if (stance === 'unaffected') return false;
    const sinceMs = this.floats[SINCE];
    if (sinceMs !== this.metSinceMs) {
      this.metSinceMs = sinceMs;
      this.readyAtMs = Infinity;
      // Each handle may pass once, so that only those who keep coming back are held up.
      if (!this.rules.isUrgent?.(need)) return false;
    }
    const nowMs = performance.now();
    this.readyAtMs = stance === 'ready' ? Math.min(this.readyAtMs, nowMs) : Infinity;
    if (nowMs - this.readyAtMs < Math.min(this.floats[GRACE] || FIRST_GRACE_MS, MAX_GRACE_MS))
      return true;
    this.floats[MISSED] = sinceMs;
    this.metSinceMs = NaN;
    this.dismiss(heir);
    return false;
  }

  /** After a failed attempt of a request that goes on waiting. */
  queue(request: Request): void {
    const { words, floats, rules } = this;
    const { self } = this.participants;
    const nowMs = performance.now() + CLOCK_OFFSET_MS;
    request.sinceMs = Math.min(request.sinceMs, nowMs);
    if (nowMs - request.sinceMs < PATIENCE_MS && !rules.isUrgent?.(request.need)) return;
    if (this.heir === self && floats[SINCE] === request.sinceMs) return;
    if (this.heirAheadOf(request) !== 0 || rules.isAttainable?.(request.need) === false) return;
    // Of two that race here, the older puts it right at its next attempt.
    Atomics.store(words, OWNER, self);
    const missed = floats[MISSED] === request.sinceMs;
    if (missed) floats[MISSED] = 0;
    request.graceMs = Math.max(FIRST_GRACE_MS, request.graceMs * (missed ? 2 : 1));
    words[NEED] = request.need;
    floats[GRACE] = request.graceMs;
    floats[SINCE] = request.sinceMs;
  }

  /** When a request has been served, or has given up. */
  leave(request: Request): void {
    if (request.graceMs !== 0) this.dismiss(this.participants.self);
  }

  /** The heir, if it has waited longer than the request; or else 0. */
  private heirAheadOf(request: Request): number {
    const heir = Atomics.load(this.words, OWNER);
    if (heir === 0 || request.sinceMs <= this.floats[SINCE]) return 0;
    if (!request.probe || this.participants.isAlive(heir)) return heir;
    this.dismiss(heir);
    return 0;
  }

  /** Wakes those who stood back, and those who want to be next. */
  private dismiss(heir: number): void {
    if (Atomics.compareExchange(this.words, OWNER, heir, 0) === heir) this.changed.notify();
  }
}
