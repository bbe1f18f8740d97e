import type { Audit } from '@shmkit/pool/internal';
import type { Carrier } from '../fixed-slot/carrier.js';
import type { Encoded } from '../fixed-slot/encoder.js';
import { standAside } from '../fixed-slot/slots/back-off.js';
import { Head } from '../fixed-slot/slots/layout.js';
import { NO_SLOT, SlotStore } from '../fixed-slot/slots/slot-store.js';

const OLDEST = Head.oldest / 8;

/** The log lists the slots in the order of their pushes. Those from `oldest` on are the queue. */
export class QueueStore extends SlotStore {
  /** At or before `oldest`. It spares pushers the poppers' cache line. */
  private knownOldest = 0;
  /** Where our last push left the end, and the slot after its own. */
  private ownEnd = -1;
  private nextSlot = 0;

  size(): number {
    // With the end read first, the difference cannot pass the capacity.
    const end = this.log.end();
    return Math.max(0, end - this.oldest());
  }

  moves(): number {
    return this.log.end() + this.oldest();
  }

  push(value: Encoded): boolean {
    const { log, ownEnd } = this;
    if (log.seemsToEndAt(ownEnd) && !this.isFullAt(ownEnd) && this.tryFill(this.nextSlot, value)) {
      return this.publish(this.nextSlot, ownEnd);
    }
    return this.pushAfterOthers(value);
  }

  fetch(carrier: Carrier<unknown>, remove: boolean): boolean {
    for (;;) {
      const position = this.oldest();
      const slot = this.log.entryAt(position);
      if (slot < 0) return false;
      if (slot < this.log.length) {
        this.copy(slot | 0, carrier);
        // Ends our use of the slot, for the load in isInUse.
        if (remove && this.body.wide.replace(OLDEST, position, position + 1)) return true;
        if (remove) standAside();
        else if (this.oldest() === position) return true;
      } else if (this.oldest() === position) {
        throw this.corrupt(`lost the value at position ${position}`);
      }
    }
  }

  protected isInUse(slot: number): boolean {
    const position = this.body.wide.load(this.stampOf(slot));
    return (
      position >= this.knownOldest &&
      position >= this.oldest() &&
      this.log.entryAt(position) === slot
    );
  }

  protected verifyOrder(audit: Audit): void {
    const { log } = this;
    const first = this.oldest();
    const end = log.end();
    const size = end - this.oldest();
    if (first > end || size > this.geometry.capacity) {
      return audit.report(`it holds ${size} values`);
    }
    for (let position = this.knownOldest; position < end; position++) {
      const stamp = this.body.wide.load(this.stampOf(log.entryAt(position)));
      if (stamp !== position && this.oldest() <= position) {
        audit.report(`the slot at position ${position} is marked for ${stamp}`);
      }
    }
  }

  private pushAfterOthers(value: Encoded): boolean {
    const { log } = this;
    for (;;) {
      const end = log.end();
      if (this.isFullAt(end)) return false;
      const oldest = this.knownOldest;
      // Slots are freed in the order they were filled, so the one after the newest is free first.
      const slot = this.fill(end === 0 ? 0 : log.entryAt(end - 1) + 1, value);
      if (slot !== NO_SLOT) return this.publish(slot, end);
      // If nothing has moved, other pushes hold every free slot.
      if (log.endsAt(end) && this.oldest() === oldest) return false;
    }
  }

  private publish(slot: number, expectedEnd: number): boolean {
    let published = false;
    for (let end = expectedEnd; !this.isFullAt(end); end = this.log.end()) {
      this.body.wide.store(this.stampOf(slot), end);
      published = this.log.append(end, slot);
      if (!published) continue;
      this.ownEnd = end + 1;
      this.nextSlot = slot + 1 === this.geometry.slotCount ? 0 : slot + 1;
      break;
    }
    this.release(slot);
    return published;
  }

  private isFullAt(end: number): boolean {
    const { capacity } = this.geometry;
    return end - this.knownOldest >= capacity && end - this.oldest() >= capacity;
  }

  private oldest(): number {
    const position = this.body.wide.load(OLDEST);
    if (position >= 0) return (this.knownOldest = position);
    throw this.corrupt(`its oldest value at position ${position}`);
  }
}
