import { ShmError } from '@shmkit/native';
import { type Memory, REF_BYTES, type SharedObject } from '@shmkit/pool/internal';
import { bucketFor, maskFor } from './hash.js';
import {
  BUCKET_BYTES,
  Entry,
  MAX_BUCKETS,
  PAGE_COUNT,
  pageBits,
  pageOf,
  placeInPage,
  STEP_BUCKETS,
  Table,
  TABLE_BYTES,
} from './layout.js';
import { Word } from './words.js';

/** Keeps the compiler from dropping loads that are made only to fill the cache. */
const sink = new Int32Array(1);

const { SIZE, BUCKET_COUNT, PAGES, NEXT, HASH, KEY, REF_WORDS } = Word;
const STEP_BYTES = STEP_BUCKETS * BUCKET_BYTES;
/** The table keeps between these many buckets for each entry. */
const MIN_BUCKETS_PER_ENTRY = 2;
const MAX_BUCKETS_PER_ENTRY = 3;

/**
 * The array of buckets, under linear hashing: it grows by splitting the next few buckets in turn
 * and shrinks by joining them again, so no operation ever rehashes the table.
 *
 * A "link" is the offset of a ref to an entry: a bucket, or the `next` of the entry before.
 */
export class Buckets {
  private readonly memory: Memory;
  private readonly body: number;
  /** The body's own words: constant indexes make the fastest loads. */
  readonly head: Uint32Array;

  constructor(private readonly object: SharedObject) {
    this.memory = object.memory;
    this.body = object.body;
    this.head = new Uint32Array(this.memory.bytes.buffer, this.body, TABLE_BYTES / 4);
  }

  get count(): number {
    return this.head[BUCKET_COUNT];
  }

  /** No sound bucket has more entries. Torn or damaged links may form a loop. */
  get longestChain(): number {
    return Math.min(this.head[SIZE], this.memory.u32.length);
  }

  /** The bits that all hashes in the bucket of `hash` have in common. */
  sharedBits(hash: number): number {
    const { count } = this;
    const mask = maskFor(count);
    const half = mask >>> 1;
    const isSplit = ((hash & half) | (half + 1)) < count;
    return isSplit ? mask : half;
  }

  /** The link that starts the bucket of `hash`. */
  linkFor(hash: number): number {
    return this.link(bucketFor(hash, this.count));
  }

  link(bucket: number): number {
    const page = this.page(pageOf(bucket));
    const link = page + placeInPage(bucket) * BUCKET_BYTES;
    if (page > 0 && link < this.memory.byteLength) return link;
    throw this.memory.corrupt(`${this.object.label} has lost its bucket ${bucket}`);
  }

  page(index: number): number {
    return this.head[PAGES + index] * REF_BYTES;
  }

  /** The entry that `link` leads to, or 0. A walk may visit `budget` more. */
  follow(link: number, budget: number): number {
    const entry = this.memory.ref(link);
    if (entry === 0) return 0;
    this.memory.assertInHeap(entry, Entry.key, 'an entry');
    if (budget > 0) return entry;
    throw this.memory.corrupt(`a bucket of ${this.object.label} has more entries than the whole`);
  }

  astray(bucket: number): ShmError {
    return this.memory.corrupt(`bucket ${bucket} of ${this.object.label} leads astray`);
  }

  /** Back to one page of empty buckets. Frees nothing. */
  reset(): void {
    const { object, body } = this;
    const byteLength = Table.pages + PAGE_COUNT * 4 - Table.firstPage;
    const start = (body + Table.firstPage) / 4;
    object.save(body + Table.firstPage, byteLength);
    for (let word = 0; word < byteLength / 4; word++) this.memory.i32[start + word] = 0;
    object.setRef(body + Table.pages, body + Table.firstPage);
    object.setI32(body + Table.bucketCount, STEP_BUCKETS);
  }

  /** Call it when the table has come to hold `size` entries by gaining one. */
  growFor(size: number): void {
    const { count } = this;
    if (size * MIN_BUCKETS_PER_ENTRY <= count || count >= MAX_BUCKETS) return;
    if (placeInPage(count) !== 0 || this.addPage(count)) this.split(count);
  }

  /** Call it when the table has come to hold `size` entries by losing one. It needs no room. */
  shrinkFor(size: number): void {
    const count = this.count - STEP_BUCKETS;
    if (count <= 0 || count < size * MAX_BUCKETS_PER_ENTRY) return;
    this.join(count);
    if (placeInPage(count) !== 0) return;
    this.object.free(this.page(pageOf(count)));
    this.object.setRef(this.body + Table.pages + pageOf(count) * 4, 0);
  }

  /** False when the pool is full: the table still works, with longer buckets. */
  private addPage(firstBucket: number): boolean {
    const { object } = this;
    try {
      object.write(() => {
        // Not zeroed: each bucket is written when it comes into use.
        const page = object.allocate(BUCKET_BYTES << pageBits(firstBucket));
        object.setRef(this.body + Table.pages + pageOf(firstBucket) * 4, page);
      });
      return true;
    } catch (error) {
      const code = error instanceof ShmError ? error.code : undefined;
      if (code === 'ERR_SHM_NO_SPACE' || code === 'ERR_SHM_LIMIT') return false;
      throw error;
    }
  }

  /** Makes the buckets from `first` on. Each takes its older twin's entries that have `bit` set. */
  private split(first: number): void {
    const { object, longestChain } = this;
    const bit = 1 << (31 - Math.clz32(first));
    const older = this.link(first - bit) / 4;
    const newer = this.link(first) / 4;
    object.save(newer * 4, STEP_BYTES);
    const { i32, u32 } = this.memory;
    this.prefetch(older);
    for (let bucket = 0; bucket < STEP_BYTES / 4; bucket++) {
      let link = older + bucket;
      for (let budget = longestChain, entry; (entry = u32[link] * REF_WORDS) !== 0; budget--) {
        if (!(budget > 0 && entry + KEY <= u32.length)) throw this.astray(first - bit + bucket);
        if (i32[entry + HASH] & bit) break;
        link = entry + NEXT;
      }
      const moved = (i32[newer + bucket] = i32[link]);
      if (moved !== 0) object.setI32(link * 4, 0);
    }
    object.setI32(this.body + Table.bucketCount, first + STEP_BUCKETS);
  }

  /** Touches the first entries of a step's buckets, so that their cache misses overlap. */
  private prefetch(firstLink: number): void {
    const { i32, u32 } = this.memory;
    let sum = 0;
    for (let link = firstLink; link < firstLink + STEP_BYTES / 4; link++) {
      sum ^= i32[u32[link] * REF_WORDS];
    }
    sink[0] = sum;
  }

  /** Appends the buckets from `first` on to their older twins. */
  private join(first: number): void {
    const { object, longestChain } = this;
    const older = this.link(first - (1 << (31 - Math.clz32(first))));
    const newer = this.link(first);
    for (let offset = 0; offset < STEP_BYTES; offset += BUCKET_BYTES) {
      const moved = this.memory.ref(newer + offset);
      if (moved === 0) continue;
      let link = older + offset;
      for (let budget = longestChain, entry; (entry = this.follow(link, budget)) !== 0; budget--) {
        link = entry + Entry.next;
      }
      object.setRef(link, moved);
    }
    object.setI32(this.body + Table.bucketCount, first);
  }
}
