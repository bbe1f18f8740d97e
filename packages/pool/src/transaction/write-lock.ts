import { performance } from 'node:perf_hooks';
import { threadId } from 'node:worker_threads';
import { ShmError } from '@shmkit/native';
import { Header } from '../file/layout.js';
import type { Participants } from '../participants/participants.js';
import { PATROL_MS } from '../waiting/patrol.js';
import { Signal } from '../waiting/signal.js';
import type { Waker } from '../waiting/waker.js';
import { LockBusy, lockMode } from './lock-mode.js';

const OWNER = Header.lockOwner / 4;
const HEIR = Header.lockHeir / 4;

const SPIN_MS = 0.02;
/** A waiter that has been passed over this long asks to be next. */
const STARVED_MS = 1;
/** How long the lock stays free for an heir, who may be paused, dead or no longer interested. */
const HEIR_GRACE_MS = 2;

/** The pool's one write lock. It is taken over from a dead holder, and never from a live one. */
export class WriteLock {
  /** Notify it after `release`. */
  readonly released: Signal;
  private readonly words: Int32Array;
  private readonly self: number;
  private readonly busy: LockBusy;

  constructor(
    private readonly path: string,
    private readonly participants: Participants,
    private readonly waker: Waker,
    readonly timeoutMs: number,
  ) {
    this.words = waker.memory.i32;
    this.self = participants.self;
    this.released = new Signal(waker, Header.lockSignal);
    this.busy = new LockBusy(this.released, () => this.describeHolder());
  }

  /** The owner id in the lock word, dead or alive; 0 when it is free. */
  get holder(): number {
    return Atomics.load(this.words, OWNER);
  }

  acquire(): void {
    if (this.words[HEIR] !== 0 || !this.takeFrom(0)) this.contend();
  }

  release(): void {
    // Publishes every change to the next holder's compare-exchange in takeFrom.
    Atomics.store(this.words, OWNER, 0);
  }

  private takeFrom(holder: number): boolean {
    return Atomics.compareExchange(this.words, OWNER, holder, this.self) === holder;
  }

  private contend(): void {
    const { words, self } = this;
    const startMs = performance.now();
    let graceEndMs = Infinity;
    for (let nowMs = startMs; ; nowMs = performance.now()) {
      const { holder } = this;
      const heir = Atomics.load(words, HEIR);
      const spinning = nowMs - startMs < SPIN_MS;
      if (holder === 0) {
        if (heir !== 0 && heir !== self) {
          graceEndMs = Math.min(graceEndMs, nowMs + HEIR_GRACE_MS);
          if (spinning) continue;
          if (lockMode.mayBlock && nowMs < graceEndMs) {
            this.park(0, graceEndMs - nowMs);
            continue;
          }
        }
        if (!this.takeFrom(0)) continue;
        if (heir !== 0) Atomics.compareExchange(words, HEIR, heir, 0);
        return;
      }
      graceEndMs = Infinity;
      if (spinning) continue;
      // Our own id can be there only through damage: transactions nest without coming here.
      if (holder === self || !this.participants.isAlive(holder)) {
        if (this.takeFrom(holder)) return;
        continue;
      }
      if (!lockMode.mayBlock || nowMs - startMs > STARVED_MS) {
        Atomics.compareExchange(words, HEIR, 0, self);
      }
      if (!lockMode.mayBlock) throw this.busy;
      const leftMs = startMs + this.timeoutMs - nowMs;
      if (leftMs <= 0) throw this.timeoutError();
      // A holder that dies rings nobody. The naps double, so a short wait for one ends soon after.
      this.park(holder, Math.min(leftMs, Math.max(STARVED_MS, nowMs - startMs), PATROL_MS));
    }
  }

  private park(holder: number, timeoutMs: number): void {
    this.released.arm();
    if (this.holder === holder) this.waker.parkSync(timeoutMs);
  }

  private describeHolder(): string {
    const { holder } = this;
    if (holder === 0) return `The write lock of ${this.path} was in use.`;
    const info = this.participants.info(holder);
    const maybeUs = info.pid === process.pid && info.threadId === threadId;
    const why = maybeUs
      ? 'This thread seems to hold it through another handle: open the pool once, and share that handle.'
      : 'It is alive, so it is paused or in a long transaction: resume it or end it.';
    return `The write lock of ${this.path} is held by ${this.participants.describe(holder)}. ${why}`;
  }

  private timeoutError(): ShmError {
    Atomics.compareExchange(this.words, HEIR, this.self, 0);
    return new ShmError(
      'ERR_SHM_TIMEOUT',
      `Timed out after lockTimeoutMs (${this.timeoutMs} ms). ${this.describeHolder()}`,
    );
  }
}
