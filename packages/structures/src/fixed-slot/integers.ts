import { ShmError } from '@shmkit/native';
import { invalidArgument } from '@shmkit/native/internal';

/** The integers that one type of element holds. */
export interface IntegerRange<N extends number | bigint> {
  readonly min: N;
  readonly max: N;
}

export const I64: IntegerRange<bigint> = { min: -(2n ** 63n), max: 2n ** 63n - 1n };
export const U64: IntegerRange<bigint> = { min: 0n, max: 2n ** 64n - 1n };

/** Takes a bigint, or a number that is surely exact. */
export function checkBigInteger(
  label: string,
  value: unknown,
  range: IntegerRange<bigint>,
): bigint {
  const big = Number.isSafeInteger(value) ? BigInt(value as number) : value;
  if (typeof big === 'bigint' && big >= range.min && big <= range.max) return big;
  const expected = `a bigint or a safe integer from ${range.min} to ${range.max}`;
  throw invalidArgument(label, expected, value);
}

/** Takes any amount that could move one 64-bit integer to another. */
export function checkBigAmount(amount: unknown): bigint {
  return checkBigInteger('The amount', amount, BIG_AMOUNTS);
}

const BIG_AMOUNTS: IntegerRange<bigint> = { min: -U64.max, max: U64.max };

/** Adds atomically and gives the old value. Unlike `Atomics.add`, it refuses to wrap. */
export function addWithin<N extends number | bigint>(
  elements: ArrayBufferView,
  index: number,
  amount: N,
  range: IntegerRange<N>,
  label: string,
): N {
  // The same code serves numbers and bigints, which the types cannot express.
  const words = elements as Int32Array;
  for (let old = Atomics.load(words, index); ;) {
    const sum = old + (amount as number);
    if (sum < range.min || sum > range.max) {
      throw new ShmError(
        'ERR_SHM_LIMIT',
        `Cannot add ${amount} to ${old} in ${label}, which holds ${range.min} to ${range.max}.`,
      );
    }
    const seen = Atomics.compareExchange(words, index, old, sum);
    if (seen === old) return old as N;
    old = seen;
  }
}
