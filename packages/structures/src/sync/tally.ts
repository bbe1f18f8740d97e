import { LINE_BYTES, type SharedObject, type Signal } from '@shmkit/pool/internal';
import { SEAT_COUNT, TALLY_SEAT_BYTES, TallyBits, TallySeat } from './layout.js';
import { Seats } from './seats.js';

const LOW_LIMIT = 2 ** 32;
const whole = new BigInt64Array(1);
const halves = new Int32Array(whole.buffer);

/**
 * A common value and a share for each seat, where the value and one share change in a single step
 * that neither a kill nor a pause can split.
 *
 * A seat writes its next share beside its present one. One compare-exchange then sets the common
 * value and names that change. The change is confirmed in the seat afterwards: by its maker, or
 * else by the next reader, before anything can overwrite its name.
 */
export class Tally {
  readonly seats: Seats;
  private readonly state: BigInt64Array;
  private readonly floats: Float64Array;
  /** The state as `read` last saw it, and the part of it that names a change. */
  private seen = 0n;
  private seenName = 0;

  constructor(object: SharedObject, offset: number, changed: Signal, undo: (seat: number) => void) {
    this.seats = new Seats(object, offset + LINE_BYTES, TALLY_SEAT_BYTES, changed, undo);
    const { buffer, byteOffset, length } = this.seats.words;
    this.state = new BigInt64Array(buffer, object.body + offset, 1);
    this.floats = new Float64Array(buffer, byteOffset, length / 2);
  }

  /** The common value. The calls below all refer to the latest `read`. */
  read(): number {
    for (;;) {
      whole[0] = this.seen = Atomics.load(this.state, 0);
      const high = halves[1];
      const common = (high & TallyBits.commonMask) * LOW_LIMIT + (halves[0] >>> 0);
      this.seenName = high & ~TallyBits.commonMask;
      const seat = (high >>> TallyBits.seatShift) % SEAT_COUNT;
      const changes = this.changesOf(seat);
      if (nameOf(seat, changes + 1) !== this.seenName) return common;
      if (this.isUnchanged()) {
        this.confirm(seat, changes);
        return common;
      }
    }
  }

  /** Whether shares read since then belong with that value. */
  isUnchanged(): boolean {
    return Atomics.load(this.state, 0) === this.seen;
  }

  shareOf(seat: number): number {
    return this.floats[this.shareIndex(seat, this.changesOf(seat))];
  }

  /** Sets the common value, unless somebody came between. */
  set(common: number): boolean {
    return this.swap(common, this.seenName);
  }

  /** The same, together with the share of a seat that is ours. */
  setWithShare(common: number, seat: number, share: number): boolean {
    const changes = this.changesOf(seat);
    this.floats[this.shareIndex(seat, changes + 1)] = share;
    if (!this.swap(common, nameOf(seat, changes + 1))) return false;
    this.confirm(seat, changes);
    return true;
  }

  /** Publishes the new share, and whatever the caller did before, to the load in `read`. */
  private swap(common: number, name: number): boolean {
    halves[0] = common % LOW_LIMIT;
    halves[1] = Math.floor(common / LOW_LIMIT) | name;
    return Atomics.compareExchange(this.state, 0, this.seen, whole[0]) === this.seen;
  }

  private changesOf(seat: number): number {
    return Atomics.load(this.seats.words, this.seats.indexOf(seat, TallySeat.changes));
  }

  /** Seen by the load in changesOf. */
  private confirm(seat: number, changes: number): void {
    const index = this.seats.indexOf(seat, TallySeat.changes);
    Atomics.compareExchange(this.seats.words, index, changes, changes + 1);
  }

  private shareIndex(seat: number, changes: number): number {
    return this.seats.indexOf(seat, TallySeat.shares) / 2 + (changes & 1);
  }
}

function nameOf(seat: number, change: number): number {
  return (change << TallyBits.changeShift) | (seat << TallyBits.seatShift);
}
