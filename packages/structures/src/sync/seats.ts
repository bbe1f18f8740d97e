import { ShmError } from '@shmkit/native';
import type { Audit, Participants, SharedObject, Signal } from '@shmkit/pool/internal';
import { CLEARING, OWNER_BITS, SEAT_COUNT, seatOffset, seatTableBytes } from './layout.js';
import { isOwnerId, wordsAt } from './words.js';

const USED = 0;
export const NO_SEAT = -1;

/**
 * Records who holds or waits, so that others can undo what a dead participant left. A handle sits in
 * one seat while it holds or waits for anything, and leaves it afterwards.
 */
export class Seats {
  readonly words: Int32Array;
  /** This handle's seat, or NO_SEAT. */
  own = NO_SEAT;
  private favourite = 0;
  private readonly participants: Participants;

  /**
   * `undo` takes back what a dead participant's seat stands for, and must bear being killed and run
   * again. `changed` is notified once that seat is free.
   */
  constructor(
    private readonly object: SharedObject,
    offset: number,
    private readonly seatBytes: number,
    private readonly changed: Signal,
    private readonly undo: (seat: number) => void = () => {},
  ) {
    this.words = wordsAt(object, offset, seatTableBytes(seatBytes));
    this.participants = object.core.participants;
  }

  /** Seats from this one on have never been taken. */
  get usedCount(): number {
    return Math.min(Atomics.load(this.words, USED), SEAT_COUNT);
  }

  /** The index in `words` of a seat's field. */
  indexOf(seat: number, field = 0): number {
    return (seatOffset(seat, this.seatBytes) + field) / 4;
  }

  /** Dead or alive; 0 for none. */
  ownerOf(seat: number): number {
    return Atomics.load(this.words, this.indexOf(seat)) & OWNER_BITS;
  }

  isEmpty(): boolean {
    for (let seat = this.usedCount - 1; seat >= 0; seat--) if (this.ownerOf(seat)) return false;
    return true;
  }

  owners(): number[] {
    const owners = Array.from({ length: this.usedCount }, (_, seat) => this.ownerOf(seat));
    return owners.filter((owner) => owner !== 0);
  }

  /** Gives this handle's seat, taking one if it has none. */
  sit(): number {
    if (this.own !== NO_SEAT || this.trySit(this.favourite) || this.findSeat()) return this.own;
    this.clearDead();
    if (this.findSeat()) return this.own;
    throw new ShmError(
      'ERR_SHM_LIMIT',
      `${SEAT_COUNT} handles already hold or wait for ${this.object.label}, which is the limit. Share one handle among the tasks of a process.`,
    );
  }

  leave(): void {
    if (this.own === NO_SEAT) return;
    this.vacate(this.own);
    this.own = NO_SEAT;
  }

  /** False when somebody else is still clearing a seat. A system call for each that is taken. */
  clearDead(): boolean {
    let settled = true;
    for (let seat = this.usedCount - 1; seat >= 0; seat--) {
      if (!this.clearIfDead(seat)) settled = false;
    }
    return settled;
  }

  /** False when somebody else is still clearing it. */
  clearIfDead(seat: number): boolean {
    const index = this.indexOf(seat);
    const clearing = this.participants.self | CLEARING;
    for (;;) {
      const word = Atomics.load(this.words, index);
      if (word === 0) return true;
      if (this.participants.isAlive(word & OWNER_BITS)) return (word & CLEARING) === 0;
      // Taking the seat first keeps a slow survivor from undoing the work of its next owner.
      if (Atomics.compareExchange(this.words, index, word, clearing) !== word) continue;
      try {
        this.undo(seat);
      } finally {
        this.vacate(seat);
      }
      this.changed.notify();
      return true;
    }
  }

  verify(audit: Audit): void {
    const used = Atomics.load(this.words, USED);
    if (used < 0 || used > SEAT_COUNT) return audit.report(`it counts ${used} seats`);
    for (let seat = 0; seat < SEAT_COUNT; seat++) {
      const owner = this.ownerOf(seat);
      if (owner === 0) continue;
      if (!isOwnerId(owner)) audit.report(`seat ${seat} names ${owner}, which is no participant`);
      else if (seat >= this.usedCount) audit.report(`seat ${seat} is taken but not counted`);
    }
  }

  private findSeat(): boolean {
    for (let seat = 0; seat < SEAT_COUNT; seat++) if (this.trySit(seat)) return true;
    return false;
  }

  private trySit(seat: number): boolean {
    const { words } = this;
    // Counted first, so that whoever could see us seated also looks at the seat.
    for (let used; (used = Atomics.load(words, USED)) <= seat;) {
      Atomics.compareExchange(words, USED, used, seat + 1);
    }
    if (Atomics.compareExchange(words, this.indexOf(seat), 0, this.participants.self)) return false;
    this.own = this.favourite = seat;
    return true;
  }

  /** Publishes the seat's fields to the compare-exchange in trySit. */
  private vacate(seat: number): void {
    Atomics.store(this.words, this.indexOf(seat), 0);
  }
}
