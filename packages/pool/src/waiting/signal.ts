import * as order from '../file/fence.js';
import type { Waker } from './waker.js';

const { fence, IS_X64 } = order;

/**
 * A signal in shared memory, all zeros when nobody waits:
 *
 *   0  i32       bit n: word n below may have a bit set
 *   4  31 x i32  bit per participant slot: it wants its doorbell rung
 */
export const SIGNAL_BYTES = 128;

/**
 * Tells waiters that something they wait for may have happened.
 *
 * A waiter arms it, looks again, then parks. A notifier publishes its change with an `Atomics`
 * write, then calls `notify`. So either the waiter sees the change, or the notifier sees the mark.
 */
export class Signal {
  private readonly words: Int32Array;

  constructor(
    readonly waker: Waker,
    byteOffset: number,
  ) {
    this.words = new Int32Array(waker.memory.i32.buffer, byteOffset, SIGNAL_BYTES / 4);
  }

  /** Wakes every waiter. One load when there is none; an `Atomics` write must have come first. */
  notify(): void {
    fence();
    if (this.words[0] !== 0) this.ringAll();
  }

  /** Says whether the mark is new. */
  arm(): boolean {
    const { slot } = this.waker;
    this.waker.listen();
    const [slotBit, groupBit] = [1 << (slot & 31), 1 << (slot >> 5)];
    const slots = Atomics.or(this.words, 1 + (slot >> 5), slotBit);
    // Seen by the load in notify.
    const groups = Atomics.or(this.words, 0, groupBit);
    return (slots & slotBit) === 0 || (groups & groupBit) === 0;
  }

  private ringAll(): void {
    const { words } = this;
    for (let groups = Atomics.exchange(words, 0, 0) & 0x7fffffff; groups; groups &= groups - 1) {
      const group = lowestBit(groups);
      for (let bits = Atomics.exchange(words, 1 + group, 0); bits !== 0; bits &= bits - 1) {
        this.waker.ring(group * 32 + lowestBit(bits));
      }
    }
  }
}

/**
 * A signal whose notifiers may publish with a plain store, which spares them the barrier.
 *
 * Such a store can still be on its way when a waiter arms and looks, while the notifier has loaded
 * the signal already: neither sees the other. So after a new mark the waiter looks once more, when
 * that store has long arrived. Every later notifier sees the mark.
 */
export class LazySignal extends Signal {
  /** Other cores see the store after all that came before it. Only x64 gives that for nothing. */
  storeAndNotify(words: Int32Array, index: number, value: number): void {
    if (IS_X64) words[index] = value;
    else Atomics.store(words, index, value);
    this.notify();
  }

  override arm(): boolean {
    const isNew = super.arm();
    if (isNew) this.waker.lookAgainSoon();
    return isNew;
  }
}

export function lowestBit(bits: number): number {
  return 31 - Math.clz32(bits & -bits);
}
