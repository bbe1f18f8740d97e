import { clearTimeout, setTimeout } from 'node:timers';
import { BellPull, Doorbell, onExit } from '@shmkit/native/internal';
import type { Memory } from '../file/memory.js';
import { slotOf } from '../participants/layout.js';
import type { Participants } from '../participants/participants.js';
import { removeBell } from './bell-files.js';

/** A store reaches other cores within microseconds. A timer may fire up to a millisecond early. */
const SECOND_LOOK_MS = 2;

export interface Sleeper {
  wake(): void;
}

/**
 * A ring follows a change that is already made, so it must not throw: the caller would make the change
 * again. With no descriptor left, or no permission, the waiter finds the change on its patrol.
 */
function tryOpenPull(path: string): BellPull | undefined {
  try {
    return BellPull.open(path);
  } catch {
    return undefined;
  }
}

/** One participant's doorbell, and its way to the doorbells of the others. */
export class Waker {
  readonly slot: number;
  /** The promises to look at again on the next ring. */
  private sleepers = new Set<Sleeper>();
  private doorbell: Doorbell | undefined;
  private watching = false;
  private wakeScheduled = false;
  private owesSecondLook = false;
  private secondLook: NodeJS.Timeout | undefined;
  private forgetExit: (() => void) | undefined;
  private readonly pulls: ({ owner: number; pull: BellPull } | undefined)[] = [];

  constructor(
    readonly memory: Memory,
    private readonly participants: Participants,
    private readonly pathOf: (owner: number) => string,
    private readonly permissions: number,
  ) {
    this.slot = slotOf(participants.self);
    if (participants.predecessor !== 0) removeBell(pathOf(participants.predecessor));
  }

  /** Makes our doorbell, which must exist before anyone sees our mark. */
  listen(): Doorbell {
    if (!this.doorbell) {
      const path = this.pathOf(this.participants.self);
      this.doorbell = Doorbell.create(path, this.permissions);
      this.forgetExit = onExit(() => removeBell(path));
    }
    return this.doorbell;
  }

  /** Calls `sleeper.wake()` once, on the next ring. */
  park(sleeper: Sleeper): void {
    this.sleepers.add(sleeper);
    if (this.watching) return;
    this.listen().watch(() => this.wakeAll());
    this.watching = true;
  }

  unpark(sleeper: Sleeper): void {
    this.sleepers.delete(sleeper);
  }

  /** Whoever parks from now on is woken shortly, even without a ring. */
  lookAgainSoon(): void {
    this.owesSecondLook = true;
    if (this.secondLook) this.secondLook.refresh();
    else this.secondLook = setTimeout(() => this.wakeAll(), SECOND_LOOK_MS).unref();
  }

  /** Blocks the thread until the next ring, or for `timeoutMs`. */
  parkSync(timeoutMs: number): void {
    const waitMs = this.limit(timeoutMs);
    this.afterPark(this.listen().waitSync(waitMs), waitMs);
  }

  /** The same for the doorbells of several pools. */
  static parkAllSync(wakers: readonly Waker[], timeoutMs: number): void {
    const doorbells = wakers.map((waker) => waker.listen());
    const waitMs = Math.min(...wakers.map((waker) => waker.limit(timeoutMs)));
    const rung = Doorbell.waitForAnySync(doorbells, waitMs);
    wakers.forEach((waker, index) =>
      waker.afterPark(rung[index], rung.includes(true) ? 0 : waitMs),
    );
  }

  ring(slot: number): void {
    if (slot === this.slot) return this.wakeSoon();
    const owner = this.participants.ownerAt(slot);
    let known = this.pulls[slot];
    if (known?.owner !== owner) {
      known?.pull.close();
      const pull = tryOpenPull(this.pathOf(owner));
      known = this.pulls[slot] = pull && { owner, pull };
    }
    known?.pull.ring();
  }

  /** Does now what a ring would. */
  wakeAll(): void {
    const { sleepers } = this;
    if (sleepers.size === 0) return;
    this.sleepers = new Set();
    for (const sleeper of sleepers) sleeper.wake();
  }

  close(): void {
    // Whoever is left waits on several pools at once, and now finds this one closed.
    this.wakeAll();
    this.sleepers.clear();
    clearTimeout(this.secondLook);
    this.forgetExit?.();
    this.doorbell?.close();
    for (const known of this.pulls.splice(0)) known?.pull.close();
  }

  private limit(timeoutMs: number): number {
    return Math.min(Math.ceil(timeoutMs), this.owesSecondLook ? SECOND_LOOK_MS : Infinity);
  }

  private afterPark(wasRung: boolean, sleptMs: number): void {
    // The ring that a blocking call has taken may have been meant for a promise.
    if (wasRung) this.wakeSoon();
    else if (sleptMs > 0) this.owesSecondLook = false;
  }

  private wakeSoon(): void {
    if (this.wakeScheduled || this.sleepers.size === 0) return;
    this.wakeScheduled = true;
    setImmediate(() => {
      this.wakeScheduled = false;
      this.wakeAll();
    });
  }
}
