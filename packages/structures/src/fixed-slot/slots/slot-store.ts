import { type Audit, fence, type SharedObject } from '@shmkit/pool/internal';
import { Body } from '../body.js';
import type { Carrier } from '../carrier.js';
import { DeathWatch, isOwnerWord } from '../owners.js';
import type { Encoded } from '../encoder.js';
import { type Geometry, LENGTH_BYTES, Slot } from './layout.js';
import { Log } from './log.js';

export const NO_SLOT = -1;

const LENGTH_WORDS = LENGTH_BYTES / 4;

/**
 * What the lock-free queue and stack have in common.
 *
 * A pusher claims a slot that is not in use, fills it, appends its number to the log, and lets go.
 * A popper holds nothing: it copies the value, and then takes it with one compare-exchange, which
 * fails if the slot could have been reused meanwhile. No free list is kept: whether a slot is in
 * use follows from the log. So all that a kill can leave is a claim, which the next pusher takes over.
 */
export abstract class SlotStore {
  protected readonly body: Body;
  protected readonly log: Log;
  private readonly self: number;
  private readonly deaths: DeathWatch;
  // The geometry in words, which spares every access a division.
  private readonly firstClaim: number;
  private readonly fieldWords: number;
  private readonly firstStamp: number;
  private readonly firstValue: number;
  private readonly valueWords: number;

  constructor(
    protected readonly object: SharedObject,
    readonly geometry: Geometry,
  ) {
    this.body = new Body(object);
    this.log = new Log(object, this.body.wide, geometry.cellCount);
    this.self = object.core.participants.self;
    this.deaths = new DeathWatch(object.core.participants);
    this.firstClaim = (geometry.firstFields + Slot.claim) / 4;
    this.fieldWords = geometry.fieldBytes / 4;
    this.firstStamp = (geometry.firstFields + Slot.stamp) / 8;
    this.firstValue = geometry.firstValue / 4;
    this.valueWords = geometry.valueBytes / 4;
  }

  abstract size(): number;

  /** How many pushes and pops there have been. */
  abstract moves(): number;

  /** False when there is no room. */
  abstract push(value: Encoded): boolean;

  /** Copies the next value into `carrier`, and perhaps removes it. False when there is none. */
  abstract fetch(carrier: Carrier<unknown>, remove: boolean): boolean;

  /** Once false for a slot that we have claimed, it stays false: only a claim's holder pushes. */
  protected abstract isInUse(slot: number): boolean;

  protected abstract verifyOrder(audit: Audit): void;

  verify(audit: Audit): void {
    const { slotCount, maxBytes } = this.geometry;
    for (let slot = 0; slot < slotCount; slot++) {
      const claim = this.field(slot, Slot.claim);
      const byteLength = this.body.i32[this.firstValue + slot * this.valueWords];
      if (!isOwnerWord(claim)) audit.report(`slot ${slot} is claimed by ${claim}`);
      if (byteLength >>> 0 > maxBytes) audit.report(`slot ${slot} holds ${byteLength} bytes`);
    }
    this.verifyOrder(audit);
  }

  /** Claims and fills the first free slot from `start` on; NO_SLOT when it meets none. */
  protected fill(start: number, value: Encoded): number {
    const { slotCount } = this.geometry;
    const first = start > 0 && start < slotCount ? start | 0 : 0;
    for (let slot = first, left = slotCount; left > 0; left--, slot++) {
      if (slot === slotCount) slot = 0;
      // The first look spares a long search its compare-exchanges.
      if ((left === slotCount || !this.isInUse(slot)) && this.tryFill(slot, value)) return slot;
    }
    return NO_SLOT;
  }

  /** Claims and fills one slot, if it is free. */
  protected tryFill(slot: number, value: Encoded): boolean {
    const { body } = this;
    const claim = this.firstClaim + slot * this.fieldWords;
    // Sees the store in release.
    const holder = Atomics.compareExchange(body.i32, claim, 0, this.self);
    if (holder !== 0 && !this.takeOver(claim, holder)) return false;
    if (this.isInUse(slot)) {
      this.release(slot);
      return false;
    }
    const at = this.firstValue + slot * this.valueWords;
    body.i32[at] = value.bytes.length;
    body.write((at + LENGTH_WORDS) * 4, value);
    return true;
  }

  protected release(slot: number): void {
    // Our append comes before this for the compare-exchange in tryFill.
    fence();
    this.body.i32[this.firstClaim + slot * this.fieldWords] = 0;
  }

  /** The copy may be torn: it counts only if the slot is found to be still in use afterwards. */
  protected copy(slot: number, carrier: Carrier<unknown>): void {
    const at = this.firstValue + slot * this.valueWords;
    const byteLength = this.body.i32[at];
    if (!(byteLength >= 0 && byteLength <= this.geometry.maxBytes))
      throw this.badLength(slot, byteLength);
    carrier.fetch(this.body, (at + LENGTH_WORDS) * 4, byteLength);
  }

  protected field(slot: number, field: number): number {
    return this.body.i32[(this.offsetOf(slot) + field) / 4];
  }

  protected setField(slot: number, field: number, value: number): void {
    this.body.i32[(this.offsetOf(slot) + field) / 4] = value;
  }

  /** The index of a slot's stamp among the wide words. */
  protected stampOf(slot: number): number {
    return this.firstStamp + slot * (this.fieldWords >> 1);
  }

  protected corrupt(what: string): Error {
    return this.object.memory.corrupt(`${this.object.label} has ${what}`);
  }

  private takeOver(claim: number, holder: number): boolean {
    const { self } = this;
    // No user's code runs under a claim, so our own id is from a call that a throw cut short.
    if (holder !== self && !this.deaths.isDead(holder)) return false;
    return Atomics.compareExchange(this.body.i32, claim, holder, self) === holder;
  }

  private badLength(slot: number, byteLength: number): Error {
    return this.corrupt(`a value of ${byteLength} bytes in slot ${slot}`);
  }

  private offsetOf(slot: number): number {
    return this.geometry.firstFields + slot * this.geometry.fieldBytes;
  }
}
