import type { Audit, SharedObject, Signal } from '@shmkit/pool/internal';
import { isOwnerWord } from '../fixed-slot/owners.js';
import { periodOf, RingBody } from './layout.js';

const WRITE = RingBody.writeCursor / 4;
const READ = RingBody.readCursor / 4;

/**
 * Which part of a ring is filled. Each cursor has one owner, who moves it with one store after the
 * items are written or read, so a kill leaves a whole batch or none.
 */
export class Cursors {
  readonly written: Signal;
  readonly read: Signal;
  readonly words: Int32Array;
  private readonly period: number;
  /** At most the real ones; each spares its side a look at the other's cache line. */
  private knownSpace = 0;
  private knownAvailable = 0;

  constructor(
    private readonly object: SharedObject,
    readonly capacity: number,
  ) {
    this.words = new Int32Array(object.memory.i32.buffer, object.body, RingBody.items / 4);
    this.period = periodOf(capacity);
    this.written = object.signal(object.body + RingBody.written);
    this.read = object.signal(object.body + RingBody.read);
  }

  /** For anyone. Exact while one of the cursors rests. */
  available(): number {
    return Math.min(this.distance(), this.capacity);
  }

  /** For the writer: how many of `wanted` items fit. */
  writable(wanted: number): number {
    if (this.knownSpace < wanted) this.knownSpace = this.capacity - this.checkedDistance();
    return Math.min(wanted, this.knownSpace);
  }

  /** For the reader: how many of `wanted` items are there. */
  readable(wanted: number): number {
    if (this.knownAvailable < wanted) this.knownAvailable = this.checkedDistance();
    return Math.min(wanted, this.knownAvailable);
  }

  writeIndex(): number {
    return this.words[WRITE] % this.capacity;
  }

  readIndex(): number {
    return this.words[READ] % this.capacity;
  }

  publish(count: number): void {
    this.knownSpace -= count;
    // Publishes the items to the reader's load in distance.
    this.advance(WRITE, count);
    this.written.notify();
  }

  consume(count: number): void {
    this.knownAvailable -= count;
    // Gives their room back to the writer's load in distance.
    this.advance(READ, count);
    this.read.notify();
  }

  verify(audit: Audit): void {
    const { words } = this;
    const before = Atomics.load(words, READ);
    const distance = this.distance();
    if (!this.areInRange()) audit.report('a cursor is out of range');
    else if (distance > this.capacity && Atomics.load(words, READ) === before) {
      audit.report(`it holds ${distance} items`);
    }
    for (const role of ['writer', 'reader'] as const) {
      const owner = Atomics.load(words, RingBody[role] / 4);
      if (!isOwnerWord(owner)) audit.report(`its ${role} is ${owner}`);
    }
  }

  private advance(cursor: number, count: number): void {
    const next = this.words[cursor] + count;
    Atomics.store(this.words, cursor, next >= this.period ? next - this.period : next);
  }

  private distance(): number {
    const read = Atomics.load(this.words, READ);
    const distance = Atomics.load(this.words, WRITE) - read;
    return distance < 0 ? distance + this.period : distance;
  }

  /** For the owner of a cursor, which therefore rests. */
  private checkedDistance(): number {
    const distance = this.distance();
    if (distance <= this.capacity && this.areInRange()) return distance;
    throw this.object.memory.corrupt(`the cursors of ${this.object.label} are out of range`);
  }

  private areInRange(): boolean {
    return this.words[READ] >>> 0 < this.period && this.words[WRITE] >>> 0 < this.period;
  }
}
