import type { Lane } from '../lanes/lane.js';
import { HELD, isDropping, KIND_MASK, RETURNED, settled, STATE_ARRAYS } from './layout.js';

/** The claim words and delivery counts of one lane. */
export class Claims {
  readonly words: Int32Array;
  private readonly mask: number;
  private readonly ringSize: number;

  constructor(readonly lane: Lane) {
    this.words = lane.state;
    this.mask = lane.mask;
    this.ringSize = lane.ringSize;
    if (lane.state.length !== lane.ringSize * STATE_ARRAYS) {
      throw lane.memory.corrupt(`a lane of ${lane.object.label} has claims of the wrong size`);
    }
  }

  /** Prepares a new lane: the lap before its first is settled, and has no delivery counts. */
  format(): void {
    for (let position = this.lane.start - this.ringSize; position < this.lane.start; position++) {
      this.words[position & this.mask] = settled(position);
      this.setDeliveries(position, 1);
    }
  }

  at(position: number): number {
    return this.words[position & this.mask];
  }

  /** The word of a record that nobody has claimed yet. */
  waiting(position: number): number {
    return settled(position - this.ringSize);
  }

  swap(position: number, expected: number, word: number): boolean {
    return Atomics.compareExchange(this.words, position & this.mask, expected, word) === expected;
  }

  /** Ends our reads of the record, for the producer's loads in `firstUnsettled`. */
  store(position: number, word: number): void {
    Atomics.store(this.words, position & this.mask, word);
  }

  /** The first position from `from` that is not settled, or `limit`. */
  firstUnsettled(from: number, limit: number): number {
    const { words, mask } = this;
    let position = from;
    while (position < limit && words[position & mask] === settled(position)) position++;
    return position;
  }

  isSettled(position: number): boolean {
    const word = Atomics.load(this.words, position & this.mask);
    return word === settled(position) || position < this.lane.tail || !this.lane.isCurrent;
  }

  /** The positions that may be unsettled: the first, and the one after the last. */
  window(): [number, number] {
    const { lane } = this;
    const { head } = lane;
    return [Math.max(lane.start, lane.tail, head - this.ringSize), head];
  }

  /** Whether the record, as of its claim word, is still to be consumed or dropped. */
  isOpen(position: number, word: number): boolean {
    const kind = word & KIND_MASK;
    return (
      word === this.waiting(position) || kind === HELD || word === RETURNED || isDropping(word)
    );
  }

  isDrained(): boolean {
    const [first, end] = this.window();
    return this.firstUnsettled(first, end) >= end;
  }

  /** How often a record that was given back has been delivered. Its first claim writes no count. */
  deliveries(position: number): number {
    const slot = position & this.mask;
    const isCounted = this.words[this.ringSize + slot] === (position | 0);
    return isCounted ? this.words[2 * this.ringSize + slot] : 1;
  }

  /** Call it while holding the record. */
  setDeliveries(position: number, count: number): void {
    const slot = position & this.mask;
    this.words[2 * this.ringSize + slot] = count;
    this.words[this.ringSize + slot] = position;
  }
}
