import { ShmError } from '@shmkit/native';
import type { Audit, SharedObject, Signal } from '@shmkit/pool/internal';
import { NO_SEAT, type Seats } from '../sync/seats.js';
import { Tally } from '../sync/tally.js';
import { availableIn, Body, commonValue, MAX_PERMITS, orphansIn } from './layout.js';

/** A semaphore's permits. Each is available or in a seat's share, and moves in one step. */
export class Permits {
  readonly changed: Signal;
  readonly seats: Seats;
  /** By this handle. */
  held = 0;
  private readonly tally: Tally;

  constructor(private readonly object: SharedObject) {
    this.changed = object.signal(object.body + Body.changed);
    this.tally = new Tally(object, Body.tally, this.changed, (seat) => this.recover(seat));
    this.seats = this.tally.seats;
  }

  get available(): number {
    return availableIn(this.tally.read());
  }

  /** Available and held together. */
  get total(): number {
    for (;;) {
      const total = this.available + this.heldByAll();
      if (this.tally.isUnchanged()) return total;
    }
  }

  /** With `probe`, takes back those of the dead when there are too few. */
  has(count: number, probe: boolean): boolean {
    if (this.available >= count) return true;
    if (probe) this.seats.clearDead();
    return probe && this.available >= count;
  }

  /** Says whether they include a dead holder's; undefined when there are too few. */
  borrow(count: number): boolean | undefined {
    const { tally, seats } = this;
    const seat = seats.sit();
    for (let common; availableIn((common = tally.read())) >= count;) {
      const next = commonValue(availableIn(common) - count, orphansIn(common) - count);
      if (!tally.setWithShare(next, seat, this.held + count)) continue;
      this.held += count;
      return orphansIn(common) > 0;
    }
    if (this.held === 0) seats.leave();
    return undefined;
  }

  giveBack(count: number): void {
    const { tally, seats } = this;
    if (seats.own === NO_SEAT) return;
    this.held -= count;
    while (!tally.setWithShare(tally.read() + count, seats.own, this.held));
    if (this.held === 0) seats.leave();
    this.changed.notify();
  }

  /** Takes permits for good. */
  consume(count: number): boolean {
    for (let common; availableIn((common = this.tally.read())) >= count;) {
      if (this.tally.set(common - count)) return true;
    }
    return false;
  }

  add(count: number): void {
    for (;;) {
      const common = this.tally.read();
      const total = availableIn(common) + this.heldByAll();
      if (total + count <= MAX_PERMITS) {
        if (this.tally.set(common + count)) return this.changed.notify();
      } else if (this.tally.isUnchanged()) {
        throw new ShmError(
          'ERR_SHM_LIMIT',
          `The ${this.object.label} has ${total} permits, and ${count} more would pass the limit of ${MAX_PERMITS}.`,
        );
      }
    }
  }

  verify(audit: Audit): void {
    const { tally, seats } = this;
    seats.verify(audit);
    for (let seat = 0; seat < seats.usedCount; seat++) {
      const available = availableIn(tally.read());
      const isFree = seats.ownerOf(seat) === 0;
      const share = tally.shareOf(seat);
      const fits = Number.isInteger(share) && share >= 0 && available + share <= MAX_PERMITS;
      if ((fits && !(isFree && share > 0)) || !tally.isUnchanged()) continue;
      audit.report(`${isFree ? 'empty ' : ''}seat ${seat} holds ${share} permits`);
    }
  }

  private heldByAll(): number {
    let sum = 0;
    for (let seat = this.seats.usedCount - 1; seat >= 0; seat--) sum += this.tally.shareOf(seat);
    return sum;
  }

  private recover(seat: number): void {
    for (;;) {
      const common = this.tally.read();
      const share = this.tally.shareOf(seat);
      if (share === 0) return;
      const next = commonValue(availableIn(common) + share, orphansIn(common) + share);
      if (this.tally.setWithShare(next, seat, 0)) return;
    }
  }
}
