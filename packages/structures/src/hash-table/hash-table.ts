import { randomBytes } from 'node:crypto';
import { alignUp, type Memory, REF_BYTES, type SharedObject } from '@shmkit/pool/internal';
import { MAX_FREED_SINGLY, MAX_IN_PLACE_BYTES } from '../blocks/journal-room.js';
import { keyBytes } from '../keys/key-bytes.js';
import { Buckets } from './buckets.js';
import * as hashing from './hash.js';
import * as layout from './layout.js';
import { Word } from './words.js';

const { bucketFor, hashWords, precedes } = hashing;
const {
  Entry,
  keyLengthOf,
  layoutIdOf,
  pageOf,
  placeInPage,
  SEED_BYTES,
  shapeOf,
  Table,
  valueStart,
} = layout;
const { SIZE, BUCKET_COUNT, PAGES, NEXT, HASH, SHAPE, VALUE_BYTES, KEY, REF_WORDS } = Word;
const keyWords = keyBytes.words;

/**
 * The bytes of a map or a set. The key of an operation is the one in `keyBytes`. Call what looks
 * inside the object's `read` or `write`, and what changes inside its `write`.
 */
export class HashTable {
  readonly memory: Memory;
  readonly buckets: Buckets;
  readonly seed: Int32Array;

  static initialize(object: SharedObject): void {
    object.memory.bytes.set(randomBytes(SEED_BYTES), object.body + Table.seed);
    new Buckets(object).reset();
  }

  constructor(readonly object: SharedObject) {
    const seed = (object.body + Table.seed) / 4;
    this.memory = object.memory;
    this.buckets = new Buckets(object);
    this.seed = this.memory.i32.slice(seed, seed + SEED_BYTES / 4);
  }

  get size(): number {
    return this.buckets.head[SIZE];
  }

  /** Needs neither `read` nor `write`. */
  hashKey(): number {
    return hashWords(keyWords, 0, keyBytes.byteLength, this.seed[0], this.seed[1]);
  }

  /** The entry with the key, or 0. */
  find(hash: number): number {
    const link = this.locate(hash);
    return link > 0 ? this.memory.ref(link) : 0;
  }

  hashOf(entry: number): number {
    return this.memory.i32[(entry + Entry.hash) / 4];
  }

  /** What `hashOf` should be. */
  rehash(entry: number): number {
    const { seed } = this;
    const first = (entry + Entry.key) / 4;
    return hashWords(this.memory.i32, first, this.keyLength(entry), seed[0], seed[1]);
  }

  keyLength(entry: number): number {
    return keyLengthOf(this.memory.i32[(entry + Entry.shape) / 4]);
  }

  /** A copy. */
  keyOf(entry: number): Uint8Array {
    const key = new Uint8Array(this.keyLength(entry));
    const { bytes } = this.memory;
    for (let index = 0; index < key.length; index++) key[index] = bytes[entry + Entry.key + index];
    return key;
  }

  layoutId(entry: number): number {
    return layoutIdOf(this.memory.i32[(entry + Entry.shape) / 4]);
  }

  valueOffset(entry: number): number {
    return entry + valueStart(this.keyLength(entry));
  }

  valueLength(entry: number): number {
    return this.memory.u32[(entry + Entry.valueBytes) / 4];
  }

  /** Every entry. Only for a holder of the lock. */
  *entries(): Generator<number> {
    const { buckets } = this;
    let budget = buckets.longestChain;
    for (let bucket = 0; bucket < buckets.count; bucket++) {
      let entry = buckets.follow(buckets.link(bucket), budget);
      for (; entry !== 0; entry = buckets.follow(entry + Entry.next, --budget)) yield entry;
    }
  }

  /** Stores the value under the key. */
  put(hash: number, layoutId: number, value: Uint8Array): void {
    const link = this.locate(hash);
    if (link > 0) this.overwrite(link, layoutId, value);
    else this.insert(-link, hash, layoutId, value);
  }

  /** Stores the value unless the key is there. Says whether it did. */
  putIfAbsent(hash: number, layoutId: number, value: Uint8Array): boolean {
    const link = this.locate(hash);
    if (link < 0) this.insert(-link, hash, layoutId, value);
    return link < 0;
  }

  /** Says whether the key was there. It needs no room. */
  remove(hash: number): boolean {
    const link = this.locate(hash);
    if (link < 0) return false;
    const { object, memory } = this;
    const entry = memory.ref(link);
    object.setRef(link, memory.ref(entry + Entry.next));
    object.free(entry);
    object.setI32(object.body + Table.size, this.size - 1);
    this.buckets.shrinkFor(this.size);
    return true;
  }

  /** It needs no room. */
  clear(): void {
    const { object, buckets, size } = this;
    if (size === 0) return;
    if (size > MAX_FREED_SINGLY) {
      object.freeAll();
    } else {
      for (const entry of this.entries()) object.free(entry);
      for (let page = pageOf(buckets.count - 1); page > 0; page--) object.free(buckets.page(page));
    }
    buckets.reset();
    object.setI32(object.body + Table.size, 0);
  }

  /**
   * The link to the key's entry; when there is none, minus the link where it belongs.
   * Every change comes here, so it works on word indexes and calls next to nothing.
   */
  private locate(hash: number): number {
    const { i32, u32 } = this.memory;
    const { head } = this.buckets;
    const { byteLength } = keyBytes;
    const bucket = bucketFor(hash, head[BUCKET_COUNT]);
    const page = head[PAGES + pageOf(bucket)];
    let link = page * REF_WORDS + placeInPage(bucket);
    for (let visited = 0; page > 0; visited++) {
      const entry = u32[link] * REF_WORDS;
      if (entry === 0) return -link * 4;
      if (!(entry + KEY <= u32.length && visited <= head[SIZE] && visited < u32.length)) break;
      const found = i32[entry + HASH];
      if (found !== hash) {
        if (precedes(hash, found)) return -link * 4;
      } else if (keyLengthOf(i32[entry + SHAPE]) === byteLength) {
        let word = (byteLength + 3) >> 2;
        while (word > 0 && i32[entry + KEY + word - 1] === keyWords[word - 1]) word--;
        if (word === 0) return link * 4;
      }
      link = entry + NEXT;
    }
    throw this.buckets.astray(bucket);
  }

  private insert(link: number, hash: number, layoutId: number, value: Uint8Array): void {
    const { object } = this;
    const size = this.size + 1;
    object.setRef(link, this.createEntry(link, hash, layoutId, value));
    object.setI32(object.body + Table.size, size);
    this.buckets.growFor(size);
  }

  private overwrite(link: number, layoutId: number, value: Uint8Array): void {
    const { object, memory } = this;
    const entry = memory.ref(link);
    const { length } = value;
    const start = valueStart(keyBytes.byteLength);
    const oldLength = this.valueLength(entry);
    const fits =
      length === oldLength ||
      alignUp(start + length, REF_BYTES) === alignUp(start + oldLength, REF_BYTES);
    if (!fits || length > MAX_IN_PLACE_BYTES) {
      object.setRef(
        link,
        this.createEntry(entry + Entry.next, this.hashOf(entry), layoutId, value),
      );
      object.free(entry);
      return;
    }
    memory.assertInHeap(entry, start + length, 'an entry');
    if (length !== oldLength) object.setI32(entry + Entry.valueBytes, length);
    if (layoutId !== this.layoutId(entry)) {
      object.setI32(entry + Entry.shape, shapeOf(keyBytes.byteLength, layoutId));
    }
    object.save(entry + start, length);
    memory.bytes.set(value, entry + start);
  }

  /** A new entry, followed by whatever `nextLink` leads to. */
  private createEntry(nextLink: number, hash: number, layoutId: number, value: Uint8Array): number {
    const { byteLength } = keyBytes;
    const start = valueStart(byteLength);
    const entry = this.object.allocate(start + value.length);
    const { i32, bytes } = this.memory;
    const first = entry / 4;
    i32[first + NEXT] = i32[nextLink / 4];
    i32[first + HASH] = hash;
    i32[first + SHAPE] = shapeOf(byteLength, layoutId);
    i32[first + VALUE_BYTES] = value.length;
    for (let word = 0; word << 2 < byteLength; word++) i32[first + KEY + word] = keyWords[word];
    bytes.set(value, entry + start);
    return entry;
  }
}
