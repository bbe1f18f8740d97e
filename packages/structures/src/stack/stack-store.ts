import type { Audit } from '@shmkit/pool/internal';
import type { Carrier } from '../fixed-slot/carrier.js';
import type { Encoded } from '../fixed-slot/encoder.js';
import { Slot } from '../fixed-slot/slots/layout.js';
import { NO_SLOT, SlotStore } from '../fixed-slot/slots/slot-store.js';

/**
 * The slots form a linked list, and the log lists the operations: 2 x slot for a push, and one more
 * for a pop. The last entry tells the top.
 *
 * A slot's stamp says whether it is on the stack. Whoever is about to append first brings the stamp
 * up to date with the last entry, so only that one can be missing from the stamps, and nobody has
 * to finish anything after appending.
 */
export class StackStore extends SlotStore {
  // What `look` saw.
  private end = 0;
  private lastSlot = NO_SLOT;
  private lastWasPop = false;
  private top = NO_SLOT;
  private depth = 0;

  size(): number {
    this.look();
    return this.depth;
  }

  moves(): number {
    return this.log.end();
  }

  push(value: Encoded): boolean {
    while (this.size() < this.geometry.capacity) {
      const { end } = this;
      const slot = this.fill(this.likelyFreeSlot(), value);
      if (slot !== NO_SLOT) return this.publish(slot);
      // If nothing has moved, other pushes hold every free slot.
      if (this.log.endsAt(end)) break;
    }
    return false;
  }

  fetch(carrier: Carrier<unknown>, remove: boolean): boolean {
    while (this.size() > 0) {
      // Depths fall along the list, so a damaged one cannot loop.
      if (this.field(this.top, Slot.depth) !== this.depth && this.log.endsAt(this.end)) {
        throw this.corrupt(`a break in its list at depth ${this.depth}`);
      }
      this.copy(this.top, carrier);
      if (remove ? this.append(2 * this.top + 1) : this.log.endsAt(this.end)) return true;
    }
    return false;
  }

  protected isInUse(slot: number): boolean {
    this.look();
    this.stampLast();
    return this.isStampedAsPushed(slot);
  }

  protected verifyOrder(audit: Audit): void {
    this.look();
    this.stampLast();
    const problem = this.findProblem();
    if (problem !== undefined && this.log.endsAt(this.end)) audit.report(problem);
  }

  private publish(slot: number): boolean {
    let published = false;
    // If the last entry is this slot's own pop, `look` still reads its two fields. They then get
    // the values that they have already.
    while (!published && this.size() < this.geometry.capacity) {
      this.setField(slot, Slot.below, this.top);
      this.setField(slot, Slot.depth, this.depth + 1);
      published = this.append(2 * slot);
    }
    if (published && this.top !== NO_SLOT) this.setField(this.top, Slot.above, slot);
    this.release(slot);
    return published;
  }

  /** Reads the state that the last entry leaves. */
  private look(): void {
    const { log } = this;
    for (;;) {
      const end = (this.end = log.end());
      if (end === 0) return;
      const entry = log.entryAt(end - 1);
      const slot = (this.lastSlot = entry >> 1);
      const wasPop = (this.lastWasPop = (entry & 1) === 1);
      this.top = wasPop ? this.field(slot, Slot.below) : slot;
      this.depth = this.field(slot, Slot.depth) - (entry & 1);
      if (log.endsAt(end)) return;
    }
  }

  private append(entry: number): boolean {
    this.stampLast();
    return this.log.append(this.end, entry);
  }

  private stampLast(): void {
    if (this.end === 0) return;
    // Seen by the load in isStampedAsPushed. A stamp only grows, so a late call changes nothing.
    this.body.wide.raise(this.stampOf(this.lastSlot), 2 * this.end + (this.lastWasPop ? 0 : 1));
  }

  private isStampedAsPushed(slot: number): boolean {
    return (this.body.wide.load(this.stampOf(slot)) & 1) === 1;
  }

  private likelyFreeSlot(): number {
    if (this.lastWasPop) return this.lastSlot;
    if (this.top === NO_SLOT) return 0;
    return this.field(this.top, Slot.above) >>> 0 || this.top + 1;
  }

  private findProblem(): string | undefined {
    const { capacity, slotCount } = this.geometry;
    let pushed = 0;
    for (let slot = 0; slot < slotCount; slot++) if (this.isStampedAsPushed(slot)) pushed++;
    if (pushed !== this.depth || pushed > capacity) {
      return `it counts ${this.depth} values, but ${pushed} slots are in use`;
    }
    let slot = this.top;
    for (let depth = this.depth; depth > 0; depth--, slot = this.field(slot, Slot.below)) {
      const isLinked = slot >= 0 && this.field(slot, Slot.depth) === depth;
      if (!isLinked || !this.isStampedAsPushed(slot)) return `its list breaks at depth ${depth}`;
    }
    return slot === NO_SLOT ? undefined : 'its list goes on below the bottom';
  }
}
