import type { Memory } from '../file/memory.js';
import { MAX_PARTICIPANTS, slotOf } from '../participants/layout.js';
import type { Participants } from '../participants/participants.js';
import { lowestBit } from '../waiting/signal.js';
import { Root } from './layout.js';
import type { SharedObject } from './shared-object.js';

/**
 * Who has a handle on which object. Handles write to a root without the lock, so the root of a
 * deleted object stays allocated until every live participant has let go of it.
 */
export class Attachments {
  private readonly handles = new Map<number, Set<SharedObject>>();
  private readonly slot: number;

  constructor(
    private readonly memory: Memory,
    private readonly participants: Participants,
  ) {
    this.slot = slotOf(participants.self);
  }

  /** Call it under the lock. */
  add(object: SharedObject): void {
    const handles = this.handles.get(object.root) ?? new Set();
    this.handles.set(object.root, handles.add(object));
    Atomics.or(this.memory.i32, this.wordOf(object.root, this.slot), 1 << (this.slot & 31));
  }

  remove(object: SharedObject): void {
    const handles = this.handles.get(object.root);
    if (!handles?.delete(object) || handles.size > 0) return;
    this.handles.delete(object.root);
    this.clearOwnBit(object.root);
  }

  /** This participant's handles: on one object, or all of them. */
  local(root?: number): SharedObject[] {
    if (root !== undefined) return [...(this.handles.get(root) ?? [])];
    return [...this.handles.values()].flatMap((handles) => [...handles]);
  }

  isInUse(root: number): boolean {
    if (this.handles.has(root)) return true;
    this.clearOwnBit(root); // A dead predecessor in our slot may have left it.
    for (let first = 0; first < MAX_PARTICIPANTS; first += 32) {
      let bits = Atomics.load(this.memory.i32, this.wordOf(root, first));
      for (; bits !== 0; bits &= bits - 1) {
        const owner = this.participants.ownerAt(first + lowestBit(bits));
        if (this.participants.isAlive(owner)) return true;
      }
    }
    return false;
  }

  /** Our last access to the root; seen by the load in isInUse. */
  private clearOwnBit(root: number): void {
    Atomics.and(this.memory.i32, this.wordOf(root, this.slot), ~(1 << (this.slot & 31)));
  }

  private wordOf(root: number, slot: number): number {
    return (root + Root.attached) / 4 + (slot >> 5);
  }
}
