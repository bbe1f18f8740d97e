import { type Audit, LINE_BYTES, type SharedObject, type Signal } from '@shmkit/pool/internal';
import { NO_SEAT, Seats } from '../sync/seats.js';
import { wordsAt } from '../sync/words.js';
import { Body, Seat, SEAT_BYTES } from './layout.js';

const EPOCH = Body.epoch / 4;
const NEXT_SEAT = Body.nextSeat / 4;

/** One waiting call. */
export interface Sleeper {
  notified: boolean;
}

/**
 * Who waits for a condition. Shared memory only counts each handle's sleepers. `notifyOne` lowers
 * one count, and the handle works out from the difference which of its calls that was.
 */
export class Sleepers {
  readonly changed: Signal;
  private readonly words: Int32Array;
  private readonly seats: Seats;
  /** This handle's calls that are not known to be notified, oldest first. */
  private readonly asleep = new Set<Sleeper>();
  /** The one among them that blocks the thread. It is served first, as no other could run. */
  private blocking: Sleeper | undefined;
  private insideCount = 0;

  constructor(object: SharedObject) {
    this.changed = object.signal(object.body + Body.changed);
    this.words = wordsAt(object, 0, LINE_BYTES);
    this.seats = new Seats(object, Body.seats, SEAT_BYTES, this.changed, (seat) =>
      this.passOn(seat),
    );
  }

  /** Of every live handle. */
  get count(): number {
    this.seats.clearDead();
    let count = 0;
    for (let seat = 0; seat < this.seats.usedCount; seat++) count += this.asleepAt(seat);
    return count;
  }

  enter(blocks: boolean): Sleeper {
    const seat = this.seats.sit();
    this.catchUp();
    // In this order a kill can pass on a notification too many, but never one too few.
    this.store(seat, Seat.inside, ++this.insideCount);
    // Seen by the load in asleepAt. The caller releases its mutex only after this.
    Atomics.add(this.seats.words, this.seats.indexOf(seat, Seat.asleep), 1);
    const sleeper = { notified: false };
    this.asleep.add(sleeper);
    if (blocks) this.blocking = sleeper;
    return sleeper;
  }

  isNotified(sleeper: Sleeper): boolean {
    if (!sleeper.notified) this.catchUp();
    return sleeper.notified;
  }

  /** False when it is too late, because the call has been notified. */
  withdraw(sleeper: Sleeper): boolean {
    while (!this.isNotified(sleeper)) {
      if (!this.asleep.has(sleeper)) return true;
      if (!this.lower(this.seats.own, this.asleep.size)) continue;
      this.forget(sleeper);
      this.exit();
    }
    return false;
  }

  /** When a call that was notified returns. */
  exit(): void {
    this.store(this.seats.own, Seat.inside, --this.insideCount);
    if (this.insideCount === 0) this.seats.leave();
  }

  /** Leaves for good, and passes on the notifications of calls that have not returned. */
  close(): void {
    if (this.seats.own === NO_SEAT) return;
    this.passOn(this.seats.own);
    this.seats.leave();
  }

  notifyOne(): boolean {
    const { seats } = this;
    const { usedCount } = seats;
    const first = this.words[NEXT_SEAT] >>> 0;
    for (let step = 0; step < usedCount; step++) {
      const seat = (first + step) % usedCount;
      if (this.asleepAt(seat) === 0 || !seats.clearIfDead(seat)) continue;
      for (let count; (count = this.asleepAt(seat)) > 0;) {
        if (!this.lower(seat, count)) continue;
        this.words[NEXT_SEAT] = seat + 1;
        this.changed.notify();
        return true;
      }
    }
    return false;
  }

  notifyAll(): void {
    // Seen by the load in catchUp.
    Atomics.add(this.words, EPOCH, 1);
    this.changed.notify();
  }

  /** Looks for handles that died with a notification that they had not acted on. */
  patrol(): void {
    for (let seat = this.seats.usedCount - 1; seat >= 0; seat--) {
      if (this.load(seat, Seat.inside) > this.load(seat, Seat.asleep)) this.seats.clearIfDead(seat);
    }
  }

  verify(audit: Audit): void {
    this.seats.verify(audit);
    for (let seat = 0; seat < this.seats.usedCount; seat++) {
      const least = Math.min(this.load(seat, Seat.asleep), this.load(seat, Seat.inside));
      if (least < 0) audit.report(`seat ${seat} counts ${least} calls`);
    }
  }

  /** Marks the calls that have been notified since the last look. */
  private catchUp(): void {
    const seat = this.seats.own;
    if (seat === NO_SEAT) return;
    const epoch = Atomics.load(this.words, EPOCH);
    if (this.load(seat, Seat.epoch) !== epoch) {
      this.store(seat, Seat.asleep, 0);
      this.store(seat, Seat.epoch, epoch);
    }
    const left = this.load(seat, Seat.asleep);
    if (this.asleep.size <= left) return;
    if (this.blocking) this.wake(this.blocking);
    for (const sleeper of this.asleep) {
      if (this.asleep.size <= left) return;
      this.wake(sleeper);
    }
  }

  private wake(sleeper: Sleeper): void {
    sleeper.notified = true;
    this.forget(sleeper);
  }

  private forget(sleeper: Sleeper): void {
    this.asleep.delete(sleeper);
    if (this.blocking === sleeper) this.blocking = undefined;
  }

  private passOn(seat: number): void {
    const asleep = Atomics.exchange(this.seats.words, this.seats.indexOf(seat, Seat.asleep), 0);
    let owed = this.load(seat, Seat.inside) - asleep;
    while (owed > 0 && this.notifyOne()) owed--;
    this.store(seat, Seat.inside, 0);
  }

  private asleepAt(seat: number): number {
    const isCurrent = this.load(seat, Seat.epoch) === Atomics.load(this.words, EPOCH);
    return isCurrent ? this.load(seat, Seat.asleep) : 0;
  }

  /** Decides between a notifier and a call that gives up. Seen by the load in catchUp. */
  private lower(seat: number, from: number): boolean {
    const index = this.seats.indexOf(seat, Seat.asleep);
    return Atomics.compareExchange(this.seats.words, index, from, from - 1) === from;
  }

  private load(seat: number, field: number): number {
    return Atomics.load(this.seats.words, this.seats.indexOf(seat, field));
  }

  private store(seat: number, field: number, value: number): void {
    Atomics.store(this.seats.words, this.seats.indexOf(seat, field), value);
  }
}
