import type { SharedObject } from '@shmkit/pool/internal';
import type { WideWords } from '../wide-words.js';
import { standAside } from './back-off.js';
import { Head } from './layout.js';

const END_HINT = Head.endHint / 8;
const FIRST_CELL = Head.cells / 8;

/**
 * An endless sequence of entries, each an integer below `length`, of which the last `length` are
 * kept. Appending is one compare-exchange, so it happens whole or not at all.
 *
 * Position p lives in cell p % length, as (floor(p / length) + 1) x length + entry. A cell only
 * grows, so an append that was prepared long ago cannot succeed by mistake.
 */
export class Log {
  /** The first position of the lap last looked at. It saves most calls a division. */
  private lapStart = 0;

  constructor(
    private readonly object: SharedObject,
    private readonly words: WideWords,
    readonly length: number,
  ) {}

  /**
   * The entry at a position that is at or before the end. Negative at the end, and `length` or more
   * once it has been overwritten.
   */
  entryAt(position: number): number {
    const { length } = this;
    const lapStart = this.lapOf(position);
    // Sees the compare-exchange in append, and so the slot that was filled before it.
    const entry = this.words.load(FIRST_CELL + position - lapStart) - lapStart - length;
    if (entry >= -length && entry === Math.floor(entry)) return entry;
    throw this.damagedAt(position);
  }

  /** The first position with no entry. */
  end(): number {
    let position = this.words.load(END_HINT);
    for (let entry; (entry = this.entryAt(position)) >= 0;) {
      position += entry < this.length ? 1 : 1 + Math.floor(entry / this.length) * this.length;
    }
    return position;
  }

  endsAt(position: number): boolean {
    return this.entryAt(position) < 0;
  }

  /** A guess at `endsAt`, which costs less. */
  seemsToEndAt(position: number): boolean {
    return this.words.load(END_HINT) === position;
  }

  /** False when `position` is no longer the end. */
  append(position: number, entry: number): boolean {
    const { words, length } = this;
    const lapStart = this.lapOf(position);
    const cell = (FIRST_CELL + position - lapStart) | 0;
    const old = words.load(cell);
    if (old >= lapStart + length || !words.replace(cell, old, lapStart + length + entry)) {
      standAside();
      return false;
    }
    // A late store sets the hint back, which costs the next caller of `end` a walk and no more.
    words.store(END_HINT, position + 1);
    return true;
  }

  private damagedAt(position: number): Error {
    return this.object.memory.corrupt(`${this.object.label} has no valid position ${position}`);
  }

  private lapOf(position: number): number {
    const { lapStart, length } = this;
    if (position >= lapStart && position < lapStart + length) return lapStart;
    return (this.lapStart = Math.floor(position / length) * length);
  }
}
