import { isUtf8 } from 'node:buffer';
import type { Audit, SharedObject } from '@shmkit/pool/internal';
import { fixedKeyLength, type KeySettings } from '../keys/key-types.js';
import { precedes } from './hash.js';
import { HashTable } from './hash-table.js';
import {
  BUCKET_BYTES,
  Entry,
  MAX_BUCKETS,
  PAGE_COUNT,
  pageBits,
  STEP_BUCKETS,
  Table,
  valueStart,
} from './layout.js';

/** Says whether the buckets are safe to walk. */
function verifyPages({ buckets, object }: HashTable, audit: Audit): boolean {
  const { count } = buckets;
  if (count <= 0 || count > MAX_BUCKETS || count % STEP_BUCKETS !== 0) {
    audit.report(`it has the impossible number of buckets ${count}`);
    return false;
  }
  if (buckets.page(0) !== object.body + Table.firstPage) {
    audit.report('its first page of buckets is out of place');
    return false;
  }
  let first = STEP_BUCKETS;
  for (let index = 1; index < PAGE_COUNT; index++) {
    const length = 2 ** pageBits(first);
    if (first < count && !audit.reach(buckets.page(index), length * BUCKET_BYTES)) return false;
    if (first >= count && buckets.page(index) !== 0)
      audit.report(`its unused page ${index} is set`);
    first += length;
  }
  return true;
}

function hasPaddedKey(table: HashTable, entry: number): boolean {
  for (let at = entry + Entry.key + table.keyLength(entry); at % 4 !== 0; at++) {
    if (table.memory.bytes[at] !== 0) return false;
  }
  return true;
}

/** Returns how many entries the bucket has. */
function verifyBucket(table: HashTable, link: number, audit: Audit, rules: EntryRules): number {
  const { memory, buckets } = table;
  let count = 0;
  let previous = 0;
  let twins: Uint8Array[] = [];
  for (let entry = memory.ref(link); entry !== 0; entry = memory.ref(entry + Entry.next)) {
    const keyLength = table.keyLength(entry);
    if (!audit.reach(entry, valueStart(keyLength) + table.valueLength(entry))) break;
    const report = (problem: string): void => audit.report(`the entry at ${entry} ${problem}`);
    const hash = table.hashOf(entry);
    if (!hasPaddedKey(table, entry) || hash !== table.rehash(entry)) {
      report('has a key that does not give its hash');
    }
    if (buckets.linkFor(hash) !== link) report('is in the wrong bucket');
    if (previous !== 0 && precedes(hash, table.hashOf(previous))) report('is out of order');
    if (previous !== 0 && hash === table.hashOf(previous)) {
      const key = table.keyOf(entry);
      twins.push(table.keyOf(previous));
      if (twins.some((twin) => Buffer.compare(twin, key) === 0)) report('repeats a key');
    } else {
      twins = [];
    }
    if (!rules.isKey(entry)) report('has a key of the wrong type');
    if (!rules.isValue(entry)) report('has a value of no known layout');
    previous = entry;
    count++;
  }
  return count;
}

interface EntryRules {
  isKey(entry: number): boolean;
  isValue(entry: number): boolean;
}

function rulesFor(table: HashTable, hasValues: boolean): EntryRules {
  const settings = table.object.settings as KeySettings;
  const keyLength = fixedKeyLength(settings);
  const layoutCount = table.object.layouts.all().length;
  return {
    isKey: (entry) =>
      settings.key === 'string'
        ? isUtf8(
            new Uint8Array(table.memory.bytes.buffer, entry + Entry.key, table.keyLength(entry)),
          )
        : keyLength === undefined || keyLength === table.keyLength(entry),
    isValue: (entry) =>
      hasValues
        ? table.layoutId(entry) >= 1 && table.layoutId(entry) <= layoutCount
        : table.layoutId(entry) === 0 && table.valueLength(entry) === 0,
  };
}

export function verifyTable(
  object: SharedObject,
  audit: Audit,
  { hasValues }: { hasValues: boolean },
): void {
  const table = new HashTable(object);
  const rules = rulesFor(table, hasValues);
  const { buckets, size } = table;
  if (!verifyPages(table, audit)) return;
  let count = 0;
  for (let bucket = 0; bucket < buckets.count; bucket++) {
    count += verifyBucket(table, buckets.link(bucket), audit, rules);
  }
  if (count !== size) audit.report(`it counts ${size} entries but holds ${count}`);
}
