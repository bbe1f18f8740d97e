import { fence as importedFence } from '@shmkit/pool/internal';

/** The engine checks an import at every use, but folds a private constant away. */
const fence = importedFence;

// Atomics cannot exchange a float, so its bits pass through here.
const operands = new Float64Array(2);
const operandBits = new BigInt64Array(operands.buffer);

/**
 * Counters of 53 bits, kept as float64 so that loads and stores need no BigInt. They only grow and
 * never wrap, so a word that is found unchanged has not changed, however long ago it was read.
 *
 * An aligned 8-byte access is indivisible on x64 and arm64.
 */
export class WideWords {
  private readonly values: Float64Array;
  private readonly bits: BigInt64Array;

  constructor(buffer: ArrayBufferLike, byteOffset: number, byteLength: number) {
    this.values = new Float64Array(buffer, byteOffset, byteLength / 8);
    this.bits = new BigInt64Array(buffer, byteOffset, byteLength / 8);
  }

  /** Comes after every earlier load and `Atomics` write, and before every later access. */
  load(index: number): number {
    fence();
    const value = this.values[index];
    fence();
    return value;
  }

  /** Publishes every earlier store to the `load` that sees this one. */
  store(index: number, value: number): void {
    fence();
    this.values[index] = value;
  }

  /** Says whether the word was `expected`, and is now `next`. An `Atomics` write. */
  replace(index: number, expected: number, next: number): boolean {
    operands[0] = expected;
    operands[1] = next;
    const expectedBits = operandBits[0];
    return Atomics.compareExchange(this.bits, index, expectedBits, operandBits[1]) === expectedBits;
  }

  /** Makes the word at least `value`. */
  raise(index: number, value: number): void {
    for (let seen; (seen = this.load(index)) < value;) {
      if (this.replace(index, seen, value)) return;
    }
  }
}

/** Whether a word that was read from shared memory can be a counter. */
export function isCounter(value: number): boolean {
  return Number.isSafeInteger(value) && value >= 0;
}
