import { PENDING, type SharedObject, type Signal, Waiter } from '@shmkit/pool/internal';
import { DeathWatch } from './owners.js';

/**
 * Words that each let one writer through: 0, or the holder's owner id. They are held for a copy and
 * no more. Readers ignore them, and a dead holder leaves nothing to repair.
 */
export class WriterLocks {
  private readonly self: number;
  private readonly deaths: DeathWatch;
  private readonly waiter: Waiter<void, number>;

  constructor(
    private readonly object: SharedObject,
    private readonly words: Int32Array,
    private readonly released: Signal,
  ) {
    const { participants } = object.core;
    this.self = participants.self;
    this.deaths = new DeathWatch(participants);
    // No holder waits for the pool's lock, so this is one wait that is safe inside a transaction.
    const context = {
      lockTimeoutMs: object.lockTimeoutMs,
      assertMayWait: () => object.assertUsable(),
    };
    this.waiter = new Waiter<void, number>(
      context,
      {
        attempt: (index) => (this.tryAcquire(index) ? undefined : PENDING),
        signals: () => [released],
        describe: (index) => this.describe(index),
      },
      'adaptive',
    );
  }

  /** Waits for a live holder up to the pool's `lockTimeoutMs`. */
  acquire(index: number): void {
    if (this.tryAcquire(index)) return;
    this.waiter.waitSync(index, { timeoutMs: this.object.lockTimeoutMs });
  }

  tryAcquire(index: number): boolean {
    const { words, self } = this;
    const holder = Atomics.compareExchange(words, index, 0, self);
    // No user's code runs under the lock, so our own id is from a call that a throw cut short.
    if (holder === 0 || holder === self) return true;
    return (
      this.deaths.isDead(holder) && Atomics.compareExchange(words, index, holder, self) === holder
    );
  }

  release(index: number): void {
    // Publishes the write to the next holder's compare-exchange in tryAcquire.
    Atomics.store(this.words, index, 0);
    this.released.notify();
  }

  private describe(index: number): string {
    const { label, core } = this.object;
    const holder = Atomics.load(this.words, index);
    const who = holder === 0 ? 'other writers' : core.participants.describe(holder);
    return `${who} to finish writing to ${label}. If it is paused, resume it or end it`;
  }
}
