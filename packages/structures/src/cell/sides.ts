import { alignUp, type Audit, type SharedObject } from '@shmkit/pool/internal';
import { Body } from '../fixed-slot/body.js';
import { isOwnerWord } from '../fixed-slot/owners.js';
import { isCounter } from '../fixed-slot/wide-words.js';
import { WriterLocks } from '../fixed-slot/writer-locks.js';
import type { StoredValues } from '../values/stored-values.js';
import { CellBody, MIN_ROOM_BYTES, Side, sideOf } from './layout.js';

const REVISION = CellBody.revision / 8;
const ACKNOWLEDGED = CellBody.acknowledgedRevision / 8;
const WRITER = CellBody.writer / 4;
const IS_GROWING = CellBody.isGrowing / 4;

/**
 * A cell's two buffers. A writer fills the one that is not current and then raises the revision, so
 * neither its death nor its pause means anything to a reader.
 */
export class Sides {
  private readonly body: Body;
  private readonly locks: WriterLocks;

  constructor(private readonly object: SharedObject) {
    const unlocked = object.signal(object.body + CellBody.unlocked);
    this.body = new Body(object);
    this.locks = new WriterLocks(object, this.body.i32, unlocked);
  }

  revision(): number {
    return this.body.wide.load(REVISION);
  }

  acknowledged(): number {
    return this.body.wide.load(ACKNOWLEDGED);
  }

  acknowledge(revision: number): void {
    this.body.wide.raise(ACKNOWLEDGED, revision);
  }

  /** For a new cell, inside its transaction. */
  initialize(valueBytes: number): void {
    for (const revision of [0, 1]) this.replaceBlock(sideOf(revision), valueBytes);
  }

  /** The layout of the current value, if there is one. */
  layoutsInUse(): number[] {
    const revision = this.revision();
    return revision === 0 ? [] : [this.field(sideOf(revision), Side.layoutId)];
  }

  /** Gives the revision, with its whole value ready for `values.take()` unless that is 0. */
  fetch(values: StoredValues<unknown, never>): number {
    for (;;) {
      const revision = this.revision();
      if (revision === 0) return 0;
      const side = sideOf(revision);
      this.object.memory.sync();
      try {
        const byteLength = this.field(side, Side.byteLength) >>> 0;
        values.capture(this.field(side, Side.layoutId), this.blockOf(side), byteLength);
      } catch (error) {
        if (this.isAt(revision)) throw error;
      }
      // This side is written or freed only after the revision has moved on.
      if (this.isAt(revision) && values.confirmCapture()) return revision;
    }
  }

  /** Gives the new revision; undefined when the current one is not `onlyAt`. */
  write(encoded: Uint8Array, layoutId: number, onlyAt?: number): number | undefined {
    do this.locks.acquire(WRITER);
    while (!this.hasRoom(encoded.length) && !this.makeRoom(encoded.length));
    try {
      if (onlyAt !== undefined && !this.isAt(onlyAt)) return undefined;
      const revision = this.revision() + 1;
      const side = sideOf(revision);
      const { memory, label } = this.object;
      memory.assertInHeap(this.blockOf(side), encoded.length, `the value of ${label}`);
      memory.bytes.set(encoded, this.blockOf(side));
      this.body.i32[(side + Side.byteLength) / 4] = encoded.length;
      this.body.i32[(side + Side.layoutId) / 4] = layoutId;
      // Publishes the side to the first load in fetch.
      this.body.wide.store(REVISION, revision);
      return revision;
    } finally {
      this.locks.release(WRITER);
    }
  }

  verify(audit: Audit): void {
    const acknowledged = this.acknowledged();
    const revision = this.revision();
    if (!isCounter(revision) || !isCounter(acknowledged) || acknowledged > revision) {
      audit.report(`its revision is ${revision}, and ${acknowledged} is acknowledged`);
    }
    const writer = this.body.i32[WRITER];
    if (!isOwnerWord(writer)) audit.report(`its writer is ${writer}`);
    for (const side of [sideOf(0), sideOf(1)]) {
      const roomBytes = this.field(side, Side.roomBytes);
      const byteLength = this.field(side, Side.byteLength) >>> 0;
      audit.reach(this.blockOf(side), roomBytes);
      if (byteLength > roomBytes) audit.report(`it has ${byteLength} bytes in ${roomBytes}`);
    }
    const layoutCount = this.object.layouts.all().length;
    for (const id of this.layoutsInUse()) {
      if (id < 1 || id > layoutCount) audit.report(`its value has the unknown layout ${id}`);
    }
  }

  /** A writer who died growing a side may have left a block that a rollback is yet to take away. */
  private hasRoom(byteLength: number): boolean {
    return this.body.i32[IS_GROWING] === 0 && byteLength <= this.spareRoom();
  }

  /**
   * Comes with the writer's lock, and keeps it only when it returns true. Writers inside a
   * transaction take the pool's lock first, so this must too. That also does any rollback due.
   */
  private makeRoom(byteLength: number): boolean {
    const { object, locks, body } = this;
    const isInTransaction = object.core.transactor.depth > 0;
    let isLocked = false;
    locks.release(WRITER);
    try {
      object.write(() => {
        isLocked = locks.tryAcquire(WRITER);
        if (!isLocked || byteLength <= this.spareRoom()) return;
        // Its rollback would free a block that readers have been shown.
        if (isInTransaction) object.core.assertNoTransaction(`Making ${object.label} larger`);
        body.i32[IS_GROWING] = 1;
        this.replaceBlock(sideOf(this.revision() + 1), byteLength + (byteLength >>> 2));
      });
    } catch (error) {
      // The mark may stay: the next writer then comes through here, and clears it.
      if (isLocked) locks.release(WRITER);
      throw error;
    }
    if (isLocked) body.i32[IS_GROWING] = 0;
    return isLocked;
  }

  private replaceBlock(side: number, byteLength: number): void {
    const { object } = this;
    const roomBytes = alignUp(Math.max(byteLength, MIN_ROOM_BYTES), 8);
    if (this.blockOf(side) !== 0) object.free(this.blockOf(side));
    object.setRef(object.body + side + Side.block, object.allocate(roomBytes));
    object.setI32(object.body + side + Side.roomBytes, roomBytes);
  }

  private spareRoom(): number {
    return this.field(sideOf(this.revision() + 1), Side.roomBytes);
  }

  private isAt(revision: number): boolean {
    return Object.is(this.revision(), revision);
  }

  private blockOf(side: number): number {
    return this.object.memory.ref(this.object.body + side + Side.block);
  }

  private field(side: number, field: number): number {
    return this.body.i32[(side + field) / 4];
  }
}
