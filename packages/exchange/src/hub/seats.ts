import { MAX_PARTICIPANTS, type SharedObject, slotOf } from '@shmkit/pool/internal';
import { HubField, type Role, Seat, SEAT_BYTES } from './layout.js';

const SEAT_WORDS = SEAT_BYTES / 4;

/** Who writes to an exchange, who reads from it, and in which layout. */
export class Seats {
  private readonly words: Int32Array;
  private readonly hubWords: Int32Array;

  constructor(private readonly object: SharedObject) {
    const { buffer } = object.memory.i32;
    this.words = new Int32Array(
      buffer,
      object.body + HubField.seats,
      MAX_PARTICIPANTS * SEAT_WORDS,
    );
    this.hubWords = new Int32Array(buffer, object.body, HubField.seats / 4);
  }

  /** No seat from this slot on is taken. */
  get limit(): number {
    return Math.min(Atomics.load(this.hubWords, HubField.seatLimit / 4), MAX_PARTICIPANTS);
  }

  /** Call it under the lock. */
  take(role: Role, layoutId: number): void {
    const { self } = this.object.core.participants;
    const slot = slotOf(self);
    this.vacate(slot, this.words[slot * SEAT_WORDS + Seat.owner / 4]);
    this.words.fill(0, slot * SEAT_WORDS + Seat.layoutId / 4 + 1, (slot + 1) * SEAT_WORDS);
    this.words[slot * SEAT_WORDS + Seat.role / 4] = role;
    this.words[slot * SEAT_WORDS + Seat.layoutId / 4] = layoutId;
    Atomics.store(this.hubWords, HubField.seatLimit / 4, Math.max(this.limit, slot + 1));
    // Publishes the seat to the load in ownerAt.
    Atomics.store(this.words, slot * SEAT_WORDS + Seat.owner / 4, self);
  }

  /** For a handle that is seated, and has begun to play another role. */
  changeRole(role: Role): void {
    const slot = slotOf(this.object.core.participants.self);
    Atomics.store(this.words, slot * SEAT_WORDS + Seat.role / 4, role);
  }

  /** Empties a seat, unless somebody else has taken it since. */
  vacate(slot: number, owner: number): void {
    Atomics.compareExchange(this.words, slot * SEAT_WORDS + Seat.owner / 4, owner, 0);
  }

  /** Who sits there in this role, dead or alive; 0 for nobody. */
  ownerAt(slot: number, role: Role): number {
    const owner = Atomics.load(this.words, slot * SEAT_WORDS + Seat.owner / 4);
    return this.words[slot * SEAT_WORDS + Seat.role / 4] === role ? owner : 0;
  }

  layoutIdAt(slot: number): number {
    return this.words[slot * SEAT_WORDS + Seat.layoutId / 4];
  }

  liveSlots(role: Role): number[] {
    const slots: number[] = [];
    for (let slot = 0, { limit } = this; slot < limit; slot++) {
      const owner = this.ownerAt(slot, role);
      if (owner !== 0 && this.object.core.participants.isAlive(owner)) slots.push(slot);
    }
    return slots;
  }
}
