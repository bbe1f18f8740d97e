import type { Memory, SharedObject } from '@shmkit/pool/internal';
import { freeData } from '../blocks/free-data.js';
import { Body, End, Item, opposite } from './layout.js';

/** The bytes of a deque. Look inside the object's `read` or `write`, and change inside `write`. */
export class ItemList {
  readonly memory: Memory;

  constructor(readonly object: SharedObject) {
    this.memory = object.memory;
  }

  get size(): number {
    return this.memory.f64[(this.object.body + Body.size) / 8];
  }

  get valueBytes(): number {
    return this.memory.f64[(this.object.body + Body.valueBytes) / 8];
  }

  /** The item at an end, or 0. */
  at(end: End): number {
    const item = this.memory.ref(this.endSlot(end));
    if (item !== 0) this.memory.assertInHeap(item, Item.value, 'an item');
    return item;
  }

  /** The next item towards an end, or 0. */
  neighbourOf(item: number, end: End): number {
    return this.memory.ref(item + Item.neighbours + end);
  }

  valueBytesOf(item: number): number {
    return this.memory.view.getUint32(item + Item.valueBytes, true);
  }

  layoutIdOf(item: number): number {
    return this.memory.view.getUint16(item + Item.layoutId, true);
  }

  /** Calls `visit` with each item from the front. It ends on torn bytes too. */
  forEach(visit: (item: number) => void): void {
    const { memory } = this;
    // Every item must point back at the one before, which no loop can do.
    for (let before = 0, item = this.at(End.front); item !== 0;) {
      memory.assertInHeap(item, Item.value, 'an item');
      if (this.neighbourOf(item, End.front) !== before) {
        throw memory.corrupt(`the links of ${this.object.label} disagree at ${item}`);
      }
      before = item;
      item = this.neighbourOf(item, End.back);
      visit(before);
    }
  }

  /** The layouts that its values are in. */
  layoutsInUse(): Set<number> {
    const ids = new Set<number>();
    this.forEach((item) => ids.add(this.layoutIdOf(item)));
    return ids;
  }

  push(end: End, layoutId: number, value: Uint8Array): void {
    const { object, memory } = this;
    const item = object.allocate(Item.value + value.length);
    const inward = opposite(end);
    const neighbour = this.at(end);
    const { u32 } = memory;
    u32[(item + Item.neighbours + end) / 4] = 0;
    u32[(item + Item.neighbours + inward) / 4] = u32[this.endSlot(end) / 4];
    u32[(item + Item.valueBytes) / 4] = value.length;
    u32[(item + Item.layoutId) / 4] = layoutId;
    memory.bytes.set(value, item + Item.value);
    object.setRef(this.slotOutside(neighbour, end), item);
    object.setRef(this.endSlot(end), item);
    this.setTotals(this.size + 1, this.valueBytes + value.length);
  }

  /** Frees the item at an end and returns it, readable until the commit; or 0. It needs no room. */
  remove(end: End): number {
    const { object } = this;
    const item = this.at(end);
    if (item === 0) return 0;
    object.free(item);
    const neighbour = this.neighbourOf(item, opposite(end));
    object.setRef(this.slotOutside(neighbour, end), 0);
    object.setRef(this.endSlot(end), neighbour);
    this.setTotals(this.size - 1, this.valueBytes - this.valueBytesOf(item));
    return item;
  }

  /** It needs no room. */
  clear(): void {
    const { object, size } = this;
    if (size === 0) return;
    freeData(object, size, (visit) => this.forEach(visit));
    object.setRef(this.endSlot(End.front), 0);
    object.setRef(this.endSlot(End.back), 0);
    this.setTotals(0, 0);
  }

  private endSlot(end: End): number {
    return this.object.body + Body.ends + end;
  }

  /** The ref that leads from `item` towards an end. With no item, that is the list's other end. */
  private slotOutside(item: number, end: End): number {
    if (item === 0) return this.endSlot(opposite(end));
    this.memory.assertInHeap(item, Item.value, 'an item');
    return item + Item.neighbours + end;
  }

  private setTotals(size: number, valueBytes: number): void {
    const { object } = this;
    object.setF64(object.body + Body.size, size);
    object.setF64(object.body + Body.valueBytes, valueBytes);
  }
}
