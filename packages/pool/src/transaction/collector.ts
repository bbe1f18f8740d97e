import { Chore, Header } from '../file/layout.js';
import type { Memory } from '../file/memory.js';
import type { Heap } from '../heap/heap.js';
import { blockTag, Tag } from '../heap/layout.js';
import type { Attachments } from '../objects/attachments.js';
import { deletedRoots, namedRoots } from '../objects/directory.js';
import { layoutBlocks } from '../objects/layout-table.js';
import { ALL_DATA_TAGS, DATA_TAG_COUNT, ObjectFlag, Root, rootTag } from '../objects/layout.js';
import { markDeleted } from '../objects/versions.js';
import { PATROL_MS } from '../waiting/patrol.js';
import { Ticker } from '../waiting/ticker.js';
import type { Journal } from './journal.js';

const FIRST_GARBAGE = Header.firstGarbage / 4;
const FIRST_DELETED = Header.firstDeleted / 4;
const CHORES = Header.chores / 4;

/**
 * Frees what a committed transaction gave up. Each step is a small transaction of its own, so any
 * amount can be freed without room for a journal, and the next holder of the lock finishes the
 * work of one who was killed.
 */
export class Collector {
  private readonly ticker = new Ticker(PATROL_MS);

  constructor(
    private readonly memory: Memory,
    private readonly journal: Journal,
    private readonly heap: Heap,
    private readonly attachments: Attachments,
  ) {}

  /** Call it under the lock, with an empty journal. */
  collect(): void {
    const { i32 } = this.memory;
    if (i32[FIRST_GARBAGE] !== 0) this.freeGarbage();
    // A handle that is killed lets go of a deleted object without a word, so those are looked at now and then.
    if (i32[CHORES] !== 0 || (i32[FIRST_DELETED] !== 0 && this.ticker.isDueNow())) this.doChores();
  }

  private freeGarbage(): void {
    const { memory, journal } = this;
    for (let block; (block = memory.ref(Header.firstGarbage)) !== 0; journal.clear()) {
      if (blockTag(memory, block) !== Tag.garbage) {
        throw memory.corrupt(`the block at ${block} is listed as garbage but is not`);
      }
      journal.setRef(Header.firstGarbage, memory.ref(block));
      this.heap.free(block);
    }
  }

  private doChores(): void {
    const { memory } = this;
    const deleted = deletedRoots(memory);
    const unused = new Set(deleted.filter((root) => this.retire(root)));
    const sweepsNamed = (memory.i32[CHORES] & Chore.sweepTags) !== 0;
    this.sweep(sweepsNamed ? [...deleted, ...namedRoots(memory)] : deleted);
    let link: number = Header.firstDeleted;
    for (const root of deleted) {
      if (unused.has(root)) this.freeRoot(link, root);
      else link = root + Root.next;
    }
    memory.i32[CHORES] = 0;
  }

  /** Dooms the data of a deleted object when that is safe. Says whether no handle is left on it. */
  private retire(root: number): boolean {
    const { memory, journal } = this;
    markDeleted(memory, root);
    const unused = !this.attachments.isInUse(root);
    const writtenUnlocked = (memory.i32[(root + Root.flags) / 4] & ObjectFlag.lockFree) !== 0;
    if ((unused || !writtenUnlocked) && memory.f64[(root + Root.dataBytes) / 8] !== 0) {
      journal.setI32(root + Root.doomedTags, ALL_DATA_TAGS);
      journal.setF64(root + Root.dataBytes, 0);
      journal.clear();
    }
    return unused;
  }

  private sweep(roots: number[]): void {
    const { i32 } = this.memory;
    const doomed = new Set<number>();
    const owners = roots.filter((root) => i32[(root + Root.doomedTags) / 4] !== 0);
    for (const root of owners) {
      for (let index = 0; index < DATA_TAG_COUNT; index++) {
        if (i32[(root + Root.doomedTags) / 4] & (1 << index)) doomed.add(rootTag(root) + 1 + index);
      }
    }
    if (doomed.size === 0) return;
    this.heap.sweep(
      (tag) => doomed.has(tag),
      () => this.journal.clear(),
    );
    for (const root of owners) i32[(root + Root.doomedTags) / 4] = 0;
  }

  private freeRoot(link: number, root: number): void {
    const { memory, journal, heap } = this;
    for (const block of layoutBlocks(memory, root)) {
      journal.setRef(root + Root.firstLayout, memory.ref(block));
      heap.free(block);
      journal.clear();
    }
    journal.setRef(link, memory.ref(root + Root.next));
    heap.free(root);
    journal.clear();
  }
}
