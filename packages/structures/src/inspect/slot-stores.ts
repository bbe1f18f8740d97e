import { catchUp, type Image, type Inspector, type SharedObject } from '@shmkit/pool/internal';
import { QueueStore } from '../bounded-queue/queue-store.js';
import { Body } from '../fixed-slot/body.js';
import {
  type Geometry,
  geometryOf,
  Head,
  LENGTH_BYTES,
  QUEUE_NEEDS,
  Slot,
  type SlotNeeds,
  STACK_NEEDS,
} from '../fixed-slot/slots/layout.js';
import { Log } from '../fixed-slot/slots/log.js';
import { NO_SLOT } from '../fixed-slot/slots/slot-store.js';
import { StackStore } from '../stack/stack-store.js';
import { untilWhole } from './until-whole.js';

function geometry(object: SharedObject, needs: SlotNeeds): Geometry {
  return geometryOf(needs, object.settings as Pick<Geometry, 'capacity' | 'maxBytes'>);
}

/** Copies a queue's or a stack's values, and gives the copy a new log in which only they were pushed. */
class SlotCopy {
  readonly body: Body;
  readonly log: Log;

  constructor(
    private readonly object: SharedObject,
    private readonly image: Image,
    readonly geometry: Geometry,
  ) {
    this.body = new Body(object);
    this.log = new Log(object, this.body.wide, geometry.cellCount);
  }

  /** From the start of the body. */
  fieldOffset(slot: number, field: number): number {
    return this.geometry.firstFields + slot * this.geometry.fieldBytes + field;
  }

  copyValue(slot: number): void {
    const { firstValue, valueBytes } = this.geometry;
    const at = firstValue + slot * valueBytes;
    const byteLength = LENGTH_BYTES + (this.body.i32[at / 4] >>> 0);
    this.image.copy(this.object.body + at, Math.min(byteLength, valueBytes));
  }

  startLog(entries: number[]): void {
    const { i32, f64 } = this.image;
    const { body } = this.object;
    i32.fill(0, body / 4, (body + this.geometry.firstValue) / 4);
    f64[(body + Head.endHint) / 8] = entries.length;
    entries.forEach((entry, at) => (f64[(body + Head.cells) / 8 + at] = this.log.length + entry));
  }

  setStamp(slot: number, stamp: number): void {
    this.image.f64[(this.object.body + this.fieldOffset(slot, Slot.stamp)) / 8] = stamp;
  }

  setField(slot: number, field: number, value: number): void {
    this.image.i32[(this.object.body + this.fieldOffset(slot, field)) / 4] = value;
  }
}

export const queueInspector: Inspector = {
  summarize: (object) => ({
    state: { size: new QueueStore(object, geometry(object, QUEUE_NEEDS)).size() },
  }),
  capture(object, image) {
    const copy = new SlotCopy(object, image, geometry(object, QUEUE_NEEDS));
    const { log } = copy;
    const slotsByCell = new Int32Array(log.length);
    const [first, end] = catchUp({
      oldest: () => copy.body.wide.load(Head.oldest / 8),
      end: () => log.end(),
      copy(from, to) {
        for (let position = Math.max(from, to - log.length); position < to; position++) {
          const slot = log.entryAt(position);
          if (slot >= log.length) continue;
          slotsByCell[position % log.length] = slot;
          copy.copyValue(slot);
        }
      },
    });
    if (end - first > copy.geometry.capacity) {
      throw object.memory.corrupt(`${object.label} holds ${end - first} values`);
    }
    const slots = Array.from(
      { length: end - first },
      (_, at) => slotsByCell[(first + at) % log.length],
    );
    copy.startLog(slots);
    slots.forEach((slot, position) => copy.setStamp(slot, position));
  },
};

/** Copies the values that the stack has at this moment, and lists their slots. Fails if one is popped first. */
function copyStack(copy: SlotCopy, slotsFromTop: number[]): boolean {
  const { log, body } = copy;
  const below = (slot: number): number => body.i32[copy.fieldOffset(slot, Slot.below) / 4];
  slotsFromTop.length = 0;
  const end = log.end();
  if (end === 0) return true;
  const entry = log.entryAt(end - 1);
  let slot = entry & 1 ? below(entry >> 1) : entry >> 1;
  if (!log.endsAt(end)) return false;
  while (slot !== NO_SLOT && slotsFromTop.length <= copy.geometry.capacity) {
    const next = below(slot);
    copy.copyValue(slot);
    // A slot is filled again only after its stamp has been raised for its pop.
    if (!(body.wide.load(copy.fieldOffset(slot, Slot.stamp) / 8) <= 2 * end + 1)) return false;
    slotsFromTop.push(slot);
    slot = next;
  }
  return true;
}

export const stackInspector: Inspector = {
  summarize: (object) => ({
    state: { size: new StackStore(object, geometry(object, STACK_NEEDS)).size() },
  }),
  capture(object, image) {
    const copy = new SlotCopy(object, image, geometry(object, STACK_NEEDS));
    const slots: number[] = [];
    untilWhole(object, () => copyStack(copy, slots));
    copy.startLog(slots.reverse().map((slot) => 2 * slot));
    slots.forEach((slot, position) => {
      copy.setStamp(slot, 2 * (position + 1) + 1);
      copy.setField(slot, Slot.below, slots[position - 1] ?? NO_SLOT);
      copy.setField(slot, Slot.depth, position + 1);
    });
  },
};
