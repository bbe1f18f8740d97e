import { ShmError } from '@shmkit/native';
import { MAX_TEXT_BYTES, type Memory } from '../file/memory.js';
import { MAX_LAYOUTS, Root, rootTag, StoredLayout } from './layout.js';
import type { SharedObject } from './shared-object.js';

/** Newest first. */
export function layoutBlocks(memory: Memory, root: number): number[] {
  return memory.chain(root + Root.firstLayout, StoredLayout.next, StoredLayout.text, 'a layout');
}

/** The record layouts that an object's values were written in, each stored once under a small id. */
export class LayoutTable {
  private known: string[] = [];

  constructor(private readonly object: SharedObject) {}

  /** Oldest first: the layout with id n is at index n - 1. */
  all(): readonly string[] {
    const { memory, root } = this.object;
    this.known = this.object.read(() =>
      layoutBlocks(memory, root)
        .reverse()
        .map((block) => {
          const byteLength = memory.u32[(block + StoredLayout.byteLength) / 4];
          memory.assertInHeap(block + StoredLayout.text, byteLength, 'a layout');
          return memory.text(block + StoredLayout.text, byteLength);
        }),
    );
    return this.known;
  }

  get(id: number): string {
    const layout = this.known[id - 1] ?? this.all()[id - 1];
    if (layout !== undefined) return layout;
    throw this.object.memory.corrupt(`${this.object.label} has no layout number ${id}`);
  }

  /** The id of a layout, from 1 to MAX_LAYOUTS; it is stored if it is new. Call it while opening. */
  intern(layout: string): number {
    const { object } = this;
    return object.write(() => this.all().indexOf(layout) + 1 || this.store(layout));
  }

  private store(layout: string): number {
    const { object } = this;
    const { memory, root } = object;
    const id = this.known.length + 1;
    const text = Buffer.from(layout);
    if (id > MAX_LAYOUTS || text.length > MAX_TEXT_BYTES) {
      throw new ShmError(
        'ERR_SHM_LIMIT',
        `${object.label} cannot store layout number ${id}, of ${text.length} bytes: the limits are ${MAX_LAYOUTS} layouts of ${MAX_TEXT_BYTES} bytes.`,
      );
    }
    const block = object.core.transactor.allocate(StoredLayout.text + text.length, rootTag(root));
    memory.i32.fill(0, block / 4, (block + StoredLayout.text) / 4);
    memory.i32[(block + StoredLayout.next) / 4] = memory.i32[(root + Root.firstLayout) / 4];
    memory.i32[(block + StoredLayout.id) / 4] = id;
    memory.i32[(block + StoredLayout.byteLength) / 4] = text.length;
    memory.bytes.set(text, block + StoredLayout.text);
    object.setRef(root + Root.firstLayout, block);
    return id;
  }
}
