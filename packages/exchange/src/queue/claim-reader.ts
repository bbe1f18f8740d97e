import { LockBusy } from '@shmkit/pool/internal';
import type { BoundCodec } from '@shmkit/serialize/internal';
import type { Hub } from '../hub/hub.js';
import { notSynchronous } from '../lanes/drain.js';
import type { Lane } from '../lanes/lane.js';
import { LaneReader, NONE } from '../lanes/lane-reader.js';
import { Claims } from './claims.js';
import { dropAsDeadLetter, tryFinishDrops } from './drops.js';
import * as layout from './layout.js';
import { sourceName, sourceOf } from './sources.js';

const { held, HELD, holderOf, isDropping, KIND_MASK, RETURNED, settled } = layout;

const MAX_DELIVERIES = 2 ** 31 - 1;

/** Called with each record of a batch. The record is acknowledged when it returns. */
export type RecordHandler<T> = (
  value: T,
  id: number,
  producerId: string,
  deliveries: number,
) => void;

/** One consumer's end of one lane: it claims records, and settles them or gives them back. */
export class ClaimReader<T> extends LaneReader<T> {
  readonly claims: Claims;
  readonly source: number;
  /** Of the record that `next` last gave, like the next two. Its id is its position plus `idOffset`. */
  producerId: string;
  idOffset: number;
  deliveries = 1;
  /** An earlier lane of the same producer, whose records come first. */
  earlier: ClaimReader<T> | undefined = undefined;
  /** Some record may have been given back since we last looked. */
  mayHaveReturned = true;
  private readonly words: Int32Array;
  private readonly mask: number;
  private readonly ringSize: number;
  private readonly ours: number;
  private readonly maxDeliveries: number;
  /** Every record before this position is settled. */
  private oldest: number;
  /** Where the search for records that were given back goes on. */
  private searchFrom = 0;
  /** Records that our codec cannot represent, left for another consumer. */
  private readonly unreadable = new Set<number>();
  /** Records for whose dead letter there was no room, or no lock. They wait for the next patrol. */
  private readonly postponed = new Set<number>();

  constructor(
    private readonly hub: Hub,
    lane: Lane,
    codec: BoundCodec<T, never>,
    maxDeliveries: number | undefined,
  ) {
    super(lane, codec, lane.start);
    this.claims = new Claims(lane);
    this.words = lane.state;
    this.mask = lane.mask;
    this.ringSize = lane.ringSize;
    this.ours = held(hub.self);
    this.oldest = lane.start;
    this.source = sourceOf(lane);
    this.producerId = sourceName(hub.memory, this.source);
    this.idOffset = lane.idOffset;
    this.maxDeliveries = Math.min(
      maxDeliveries ?? Infinity,
      lane.setting('maxDeliveries') || Infinity,
    );
  }

  next(): number {
    if (this.mayHaveReturned) {
      const position = this.claimReturned();
      if (position !== NONE) return position;
    }
    if (this.earlier !== undefined && this.isBehindEarlier()) return NONE;
    const isKnown = this.position < this.head && this.isRecent(this.position);
    if (!isKnown && !this.skipClaimed()) return NONE;
    while (!this.claim(this.position)) if (!this.skipClaimed()) return NONE;
    return this.position - 1;
  }

  /** The usual case of `next`, in one short step that needs no lock. After NONE, ask `next`. */
  following(): number {
    const { position } = this;
    if (this.mayHaveReturned || this.earlier !== undefined) return NONE;
    if (position >= this.head && !this.loadHead()) return NONE;
    return this.isRecent(position) && this.claim(position) ? position : NONE;
  }

  /** Of the record that `next` last gave. If that throws, the record goes back. */
  decodeClaimed(position: number): T {
    try {
      return this.decode(position);
    } catch (error) {
      this.refuse(position);
      throw error;
    }
  }

  /**
   * Handles the record that `next` last gave, and those that follow it unclaimed, up to `limit` in all.
   * Each is claimed only when its turn comes, so a slow handler keeps none from other consumers.
   */
  drainFrom(first: number, handler: RecordHandler<T>, limit: number): number {
    const { mask, producerId, idOffset } = this;
    const { object } = this.lane;
    let count = 0;
    let position = first;
    do {
      const { deliveries } = this;
      const value = this.decodeClaimed(position);
      try {
        const result: unknown = handler(value, position + idOffset, producerId, deliveries);
        if (result !== undefined && result instanceof Promise) throw notSynchronous();
      } catch (error) {
        if (!object.closed) this.nack(position, deliveries);
        throw error;
      }
      if (object.closed) break;
      this.free(position & mask, settled(position));
    } while (++count < limit && (position = this.following()) >= 0);
    return count;
  }

  /** Looks again for records that were given back, from the oldest. */
  searchAgain(): void {
    this.mayHaveReturned = true;
    this.searchFrom = 0;
  }

  ack(position: number): void {
    this.hub.object.assertUsable();
    this.free(position & this.mask, settled(position));
  }

  nack(position: number, deliveries: number): void {
    this.hub.object.assertUsable();
    if (deliveries >= this.maxDeliveries)
      dropAsDeadLetter(this.hub, this.claims, position, this.ours);
    else this.giveBack(position);
  }

  /** Gives back the record that `next` last gave, as not delivered, and passes over it from now on. */
  refuse(position: number): void {
    this.hub.object.assertUsable();
    this.unreadable.add(position);
    this.claims.setDeliveries(position, this.deliveries - 1);
    this.giveBack(position);
  }

  /**
   * Gives back the records of dead holders, or of one who is `leaving`, and finishes what a killed peer left half done.
   * It costs no system call while nothing is held.
   */
  recover(leaving?: number): void {
    const { claims } = this;
    if (this.lane.head === this.oldest) return;
    const verdicts = new Map<number, boolean>();
    const isGone = (owner: number): boolean => {
      if (leaving !== undefined) return owner === leaving;
      if (!verdicts.has(owner)) verdicts.set(owner, !this.hub.core.participants.isAlive(owner));
      return verdicts.get(owner) === true;
    };
    let recovered = false;
    this.postponed.clear();
    const end = this.findOldest();
    for (let position = this.oldest; position < end; position++) {
      const word = claims.at(position);
      if (word === claims.waiting(position)) break; // Claims are made in order.
      if ((word & KIND_MASK) === HELD) {
        if (isGone(holderOf(word)) && claims.swap(position, word, RETURNED)) recovered = true;
      } else if (word === RETURNED) {
        if (!this.unreadable.has(position)) this.searchAgain();
      } else if (isDropping(word) && !this.hub.object.closed) {
        tryFinishDrops(this.hub, [claims]);
        if (isDropping(claims.at(position))) break;
      }
    }
    if (recovered) this.hub.raiseEpoch();
  }

  /** A word names its lap in 30 bits. The anchor catches a reader that has slept through that many. */
  private isRecent(position: number): boolean {
    return position >= this.lane.anchor;
  }

  /** Claims the record that is next in line, unless another consumer has. */
  private claim(position: number): boolean {
    const waiting = settled(position - this.ringSize);
    if (Atomics.compareExchange(this.words, position & this.mask, waiting, this.ours) !== waiting)
      return false;
    this.position = position + 1;
    this.deliveries = 1;
    return true;
  }

  private giveBack(position: number): void {
    this.claims.store(position, RETURNED);
    this.hub.raiseEpoch();
  }

  /** Moves to the first record that nobody has claimed. Says whether there is one. */
  private skipClaimed(): boolean {
    const { words, mask, ringSize } = this;
    while (this.loadHead()) {
      const { head } = this;
      let position = Math.max(this.position, head - ringSize);
      while (position < head && words[position & mask] !== settled(position - ringSize)) position++;
      this.position = position;
      if (position < head) return true;
    }
    return false;
  }

  private isBehindEarlier(): boolean {
    const { earlier } = this;
    if (earlier && (earlier.isBehindEarlier() || earlier.skipClaimed())) return true;
    this.earlier = undefined;
    return false;
  }

  /** Brings `oldest` up to date, and returns the end of the records to look through. */
  private findOldest(): number {
    const [first, end] = this.claims.window();
    if (!this.lane.isCurrent) return this.oldest;
    this.oldest = this.claims.firstUnsettled(Math.max(first, this.oldest), end);
    for (const position of this.unreadable) {
      if (position >= this.oldest) break;
      this.unreadable.delete(position);
    }
    return end;
  }

  private claimReturned(): number {
    const { claims, lane } = this;
    const end = this.findOldest();
    for (let position = Math.max(this.oldest, this.searchFrom); position < end; position++) {
      const word = claims.at(position);
      if (word === claims.waiting(position)) break;
      if (word !== RETURNED || this.unreadable.has(position) || this.postponed.has(position))
        continue;
      if (!claims.swap(position, RETURNED, this.ours)) continue;
      if (position < lane.head - this.ringSize || !lane.isCurrent) {
        // The lane has gone round since we looked, and this is a newer record.
        this.giveBack(position);
        continue;
      }
      this.searchFrom = position + 1;
      if (this.countDelivery(position)) return position;
    }
    this.mayHaveReturned = false;
    return NONE;
  }

  /** False when the record has had its last delivery, and is to be a dead letter. */
  private countDelivery(position: number): boolean {
    const { claims, hub } = this;
    const earlier = claims.deliveries(position);
    if (earlier >= this.maxDeliveries) {
      try {
        dropAsDeadLetter(hub, claims, position, this.ours);
      } catch (error) {
        this.postponed.add(position);
        if (!(error instanceof LockBusy)) throw error;
      }
      return false;
    }
    this.deliveries = Math.min(earlier + 1, MAX_DELIVERIES);
    claims.setDeliveries(position, this.deliveries);
    if (earlier > 0) Atomics.add(redeliveredCounter(hub), 0, 1n);
    return true;
  }
}

export function redeliveredCounter(hub: Hub): BigInt64Array {
  return new BigInt64Array(hub.memory.i32.buffer, hub.field('redelivered'), 1);
}
