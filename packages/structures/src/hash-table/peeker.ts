import type { Memory, SharedObject } from '@shmkit/pool/internal';
import type { Reader } from '@shmkit/serialize/internal';
import { keyBytes } from '../keys/key-bytes.js';
import { hashWords } from './hash.js';
import type { HashTable } from './hash-table.js';
import { shapeOf } from './layout.js';
import { Word } from './words.js';

const { BUCKET_COUNT, PAGES, NEXT, HASH, SHAPE, VALUE_BYTES, KEY, REF_WORDS } = Word;
const keyWords = keyBytes.words;

/** Chance hardly ever puts more entries in a bucket. Torn links may form a loop. */
const MAX_PASSED = 16;

const UNREAD: unique symbol = Symbol('unread');

/**
 * The short cut of `get`: one try without the lock, which decodes the value where it lies. It leaves
 * whatever is unusual to a full read, and so needs few checks.
 */
export class Peeker<T> {
  private readonly object: SharedObject;
  private readonly memory: Memory;
  private readonly head: Uint32Array;
  private readonly seed0: number;
  private readonly seed1: number;

  /** `read` takes values of `layoutId`, and must be safe on torn bytes. */
  constructor(
    table: HashTable,
    private readonly layoutId: number,
    private readonly read: Reader<T>,
  ) {
    [this.seed0, this.seed1] = table.seed;
    this.object = table.object;
    this.memory = table.memory;
    this.head = table.buckets.head;
  }

  /**
   * The value of the key in `keyBytes`; undefined when it is missing. UNREAD when a writer came
   * between, the value has another layout, another key has the same hash, or the table is damaged.
   */
  peek(): T | undefined | typeof UNREAD {
    const { object, memory } = this;
    const { byteLength } = keyBytes;
    const hash = hashWords(keyWords, 0, byteLength, this.seed0, this.seed1);
    const version = object.beginRead();
    if (version & 1) return UNREAD;
    try {
      const { u32 } = memory;
      const { head } = this;
      // Buckets.linkFor, written out. A function this long is never inlined, so the engine spends a
      // whole inlining budget on what it calls, however the caller is written.
      const last = (head[BUCKET_COUNT] - 1) | 0;
      const mask = -1 >>> Math.clz32(last);
      const bucket = hash & (mask >>> ((last - (hash & mask)) >>> 31));
      const bits = 28 - Math.clz32(bucket | 0x80);
      const page = head[PAGES + ((bits - 4) << 3) + (bucket >>> bits)];
      if (!(page > 0)) return UNREAD;
      let entry = u32[page * REF_WORDS + (bucket & ((1 << bits) - 1))] * REF_WORDS;
      for (let passed = 0; entry !== 0 && (u32[entry + HASH] | 0) !== hash; passed++) {
        if (passed === MAX_PASSED) return UNREAD;
        entry = u32[entry + NEXT] * REF_WORDS;
      }
      if (entry === 0) return object.isStill(version) ? undefined : UNREAD;
      if ((u32[entry + SHAPE] | 0) !== shapeOf(byteLength, this.layoutId)) return UNREAD;
      // The value's place follows from our own key, so its cache miss overlaps the entry's.
      const key = entry + KEY;
      const wordCount = (byteLength + 3) >> 2;
      for (let word = 0; word < wordCount; word++) {
        if ((u32[key + word] | 0) !== keyWords[word]) return UNREAD;
      }
      const value = this.read(memory, (key + wordCount) * 4, u32[entry + VALUE_BYTES]);
      return object.isStill(version) ? value : UNREAD;
    } catch {
      // Torn bytes, or damage that the full read will report.
      return UNREAD;
    }
  }
}
