import type { Audit, SharedObject, Signal } from '@shmkit/pool/internal';
import { COMMON_LIMIT } from '../sync/layout.js';
import { NO_SEAT, type Seats } from '../sync/seats.js';
import { Tally } from '../sync/tally.js';
import { Body } from './layout.js';

/** One party's passage through a barrier. */
export interface BarrierPass {
  /** Counts from 0. The same for all who passed together. */
  readonly round: number;
  /** True for exactly one of them: the last to arrive. */
  readonly isLeader: boolean;
}

/** Who has arrived at a barrier in its present round. */
export class Arrivals {
  readonly changed: Signal;
  readonly seats: Seats;
  private readonly tally: Tally;
  /** The common value wraps here, at the end of a round. */
  private readonly limit: number;
  /** This handle's arrivals that have neither passed nor been withdrawn. */
  private outstanding = 0;

  constructor(
    object: SharedObject,
    readonly parties: number,
  ) {
    this.changed = object.signal(object.body + Body.changed);
    this.tally = new Tally(object, Body.tally, this.changed, (seat) => this.withdrawAll(seat));
    this.seats = this.tally.seats;
    this.limit = COMMON_LIMIT - (COMMON_LIMIT % parties);
  }

  get round(): number {
    return this.roundOf(this.tally.read());
  }

  /** The dead among them too, until their seats are cleared. */
  get count(): number {
    return this.tally.read() % this.parties;
  }

  /**
   * Ends the round when this is the last party. Or else, with `stay`, counts it in until `pass` or
   * `withdraw`. Undefined when it did neither.
   */
  arrive(stay: boolean): BarrierPass | undefined {
    const { tally, seats, parties } = this;
    for (;;) {
      const common = tally.read();
      const round = this.roundOf(common);
      if (common % parties < parties - 1) {
        if (!stay) return undefined;
        if (seats.own === NO_SEAT) seats.sit();
        else if (this.change(common, seats.own, 1)) {
          this.outstanding++;
          return { round, isLeader: false };
        }
        continue;
      }
      // An arrival that another survivor is taking out would still count, so wait for its notice.
      if (!seats.clearDead()) return this.leaveIfIdle();
      if (tally.read() !== common || !tally.set((common + 1) % this.limit)) continue;
      this.leaveIfIdle();
      this.changed.notify();
      return { round, isLeader: true };
    }
  }

  /** Whether the round of an arrival has ended, which is then finished with. */
  pass(round: number): boolean {
    if (this.round === round) return false;
    this.finish();
    return true;
  }

  /** False when it is too late, because the round has ended. */
  withdraw(round: number): boolean {
    for (;;) {
      const common = this.tally.read();
      const inTime = this.roundOf(common) === round;
      if (inTime && !this.change(common, this.seats.own, -1)) continue;
      this.finish();
      return inTime;
    }
  }

  verify(audit: Audit): void {
    const { tally, seats } = this;
    seats.verify(audit);
    const common = tally.read();
    let seated = 0;
    for (let seat = 0; seat < seats.usedCount; seat++) {
      if (seats.ownerOf(seat) !== 0) seated += this.countOf(common, seat);
    }
    const counted = common % this.parties;
    if (seated !== counted && tally.isUnchanged()) {
      audit.report(`it counts ${counted} arrivals, but its seats hold ${seated}`);
    }
  }

  private roundOf(value: number): number {
    return Math.floor(value / this.parties);
  }

  private countOf(common: number, seat: number): number {
    const share = this.tally.shareOf(seat);
    return this.roundOf(share) === this.roundOf(common) ? share % this.parties : 0;
  }

  private change(common: number, seat: number, by: number): boolean {
    const share = common - (common % this.parties) + this.countOf(common, seat) + by;
    return this.tally.setWithShare(common + by, seat, share);
  }

  private withdrawAll(seat: number): void {
    for (;;) {
      const common = this.tally.read();
      const count = this.countOf(common, seat);
      if (count === 0 || this.change(common, seat, -count)) return;
    }
  }

  private finish(): void {
    this.outstanding--;
    this.leaveIfIdle();
  }

  private leaveIfIdle(): undefined {
    if (this.outstanding === 0) this.seats.leave();
  }
}
