import { ShmError } from '@shmkit/native';
import { describeValue } from '@shmkit/native/internal';

/**
 * The sum that `increment` stores; a missing value counts as zero. Integers never round, and
 * nothing becomes infinite. `label` names the structure.
 */
export function addExactly(current: unknown, by: unknown, label: string): number | bigint {
  if (typeof by !== 'bigint' && !Number.isFinite(by)) {
    throw new ShmError(
      'ERR_SHM_INVALID_ARGUMENT',
      `The amount of an increment must be a finite number or a bigint, but is ${describeValue(by)}.`,
    );
  }
  if (current === undefined) return by as number | bigint;
  if (typeof current === 'bigint' && typeof by === 'bigint') return current + by;
  const attempt = (): string => `${describeValue(by)} to ${describeValue(current)} in ${label}`;
  if (typeof current !== 'number' || typeof by !== 'number') {
    throw new ShmError(
      'ERR_SHM_INVALID_ARGUMENT',
      `Cannot add ${attempt()}: both must be numbers, or both bigints.`,
    );
  }
  const sum = current + by;
  const areIntegers = Number.isInteger(current) && Number.isInteger(by);
  if (areIntegers ? Number.isSafeInteger(sum) : Number.isFinite(sum)) return sum;
  throw new ShmError(
    'ERR_SHM_LIMIT',
    `Cannot add ${attempt()}: the sum must be finite, and numbers count exactly only up to ${Number.MAX_SAFE_INTEGER}. Store a bigint.`,
  );
}
