import { bindCodec } from '../bind.js';
import type { Codec } from '../codec.js';
import { parseLayout } from '../layout/stored.js';
import type { Difference } from './differences.js';
import { obstacles } from './route.js';

/** The verdict of {@link checkCompatibility}. */
export interface Compatibility {
  readonly compatible: boolean;
  /** Every reason why not; empty when compatible. */
  readonly differences: readonly Difference[];
}

/**
 * Whether `reader` can read what `writer` writes: the verdict that they would get on meeting in
 * shared memory. Each is a codec, or the `layout` string of one, such as a past release's.
 */
export function checkCompatibility(
  writer: Codec<unknown, never> | string,
  reader: Codec<unknown, never> | string,
): Compatibility {
  const [from, to] = [writer, reader].map((side) =>
    parseLayout(typeof side === 'string' ? side : bindCodec(side).layout),
  );
  const differences = obstacles(from, to);
  return { compatible: differences.length === 0, differences };
}
