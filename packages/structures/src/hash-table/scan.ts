import { reverseBits } from './hash.js';
import type { HashTable } from './hash-table.js';
import { Entry } from './layout.js';

const END = 2 ** 32;
/** Bounds what a torn read can allocate. Chance gives the largest table a dozen keys to a hash. */
const MAX_GROUP_KEYS = 256;

/** The keys that have one hash: nearly always a single key. */
interface Group {
  place: number;
  keys: Uint8Array[];
}

/** The first group whose place in the order of hashes is `from` or later. */
function groupFrom(table: HashTable, from: number): Group | undefined {
  const { buckets } = table;
  for (let place = from; place < END;) {
    const hash = reverseBits(place) | 0;
    let group: Group | undefined;
    let budget = buckets.longestChain;
    let entry = buckets.follow(buckets.linkFor(hash), budget);
    for (; entry !== 0; entry = buckets.follow(entry + Entry.next, --budget)) {
      const found = reverseBits(table.hashOf(entry));
      if (found < place) continue;
      if (group === undefined) group = { place: found, keys: [table.keyOf(entry)] };
      else if (found !== group.place) break;
      else if (group.keys.length < MAX_GROUP_KEYS) group.keys.push(table.keyOf(entry));
      else throw table.memory.corrupt(`too many keys of ${table.object.label} have one hash`);
    }
    if (group !== undefined) return group;
    place = ((place | ~reverseBits(buckets.sharedBits(hash))) >>> 0) + 1;
  }
  return undefined;
}

/**
 * Copies of the keys, without the lock. They come in the order of their hashes, in which each bucket
 * is one stretch at every size of the table. So growing and shrinking neither skip nor repeat a key.
 */
export function* scanKeys(table: HashTable): Generator<Uint8Array, undefined> {
  const { object } = table;
  for (let group, from = 0; (group = object.read(groupFrom, table, from)); from = group.place + 1) {
    for (const key of group.keys) {
      object.assertUsable();
      yield key;
    }
  }
}
