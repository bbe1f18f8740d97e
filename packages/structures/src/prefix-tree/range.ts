import { checkFlag, checkOptions } from '@shmkit/native/internal';
import type { Interval } from '../radix/walk.js';

/** Which keys to visit. A key must meet every condition that is given. */
export interface KeyRange<K> {
  /** Keys that begin with this. */
  prefix?: K;
  /** Keys from this one on. */
  gte?: K;
  /** Keys after this one. */
  gt?: K;
  /** Keys before this one. */
  lt?: K;
  /** Keys up to and including this one. */
  lte?: K;
  /** Starts at the greatest key. */
  reverse?: boolean;
}

const RANGE_KEYS = ['prefix', 'gte', 'gt', 'lt', 'lte', 'reverse'];

/** The least key after `key`. */
export function after(key: Uint8Array | undefined): Uint8Array | undefined {
  return key && Buffer.concat([key], key.length + 1);
}

/** The least key after all that begin with `prefix`, if there is one. */
function afterPrefix(prefix: Uint8Array | undefined): Uint8Array | undefined {
  const last = prefix?.findLastIndex((byte) => byte !== 0xff) ?? -1;
  if (last < 0) return undefined;
  const key = Buffer.concat([prefix as Uint8Array], last + 1);
  key[last]++;
  return key;
}

function sorted(...keys: (Uint8Array | undefined)[]): Uint8Array[] {
  return keys.filter((key) => key !== undefined).sort(Buffer.compare);
}

/** Checks a range and puts it in bytes. `bytesOf` must return a copy. */
export function resolveRange<K>(range: KeyRange<K>, bytesOf: (key: K) => Uint8Array): Interval {
  checkOptions('The range', range, RANGE_KEYS);
  const [prefix, gte, gt, lt, lte] = [range.prefix, range.gte, range.gt, range.lt, range.lte].map(
    (key) => (key === undefined ? undefined : bytesOf(key)),
  );
  return {
    low: sorted(prefix, gte, after(gt)).at(-1),
    high: sorted(afterPrefix(prefix), lt, after(lte)).at(0),
    direction: checkFlag('reverse', range.reverse) ? -1 : 1,
  };
}
