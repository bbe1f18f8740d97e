import { checkInteger, checkOptions } from '@shmkit/native/internal';
import type { Pool } from '@shmkit/pool';
import { coreOf, defineKind, Handle, openObject, type SharedObject } from '@shmkit/pool/internal';
import { addWithin, checkBigAmount, checkBigInteger, I64 } from '../fixed-slot/integers.js';
import { checkIndex, type CreateOption } from '../fixed-slot/options.js';
import { Chunks } from './chunks.js';
import { BODY_BYTES, MAX_LENGTH, placeInChunk } from './layout.js';

/** The options of {@link IntVector.open}. */
export interface IntVectorOptions extends CreateOption {
  /** The least length: a shorter vector is expanded. Default: 0. */
  length?: number;
}

const kind = defineKind({
  name: 'int-vector',
  version: 1,
  lockFree: true,
  verify: (object, audit) => new Chunks(object).verify(audit),
});

function checkValue(value: bigint | number): bigint {
  return checkBigInteger('The value', value, I64);
}

/**
 * Signed 64-bit integers with atomic operations, which can be expanded while in use. Values go in
 * as bigints or safe integers and come out as bigints. Each change returns the old value.
 */
export class IntVector extends Handle {
  readonly #object: SharedObject;
  readonly #chunks: Chunks;
  /** At most the length, which never shrinks. */
  #knownLength = 0;

  private constructor(name: string, object: SharedObject) {
    super(name, object);
    this.#object = object;
    this.#chunks = new Chunks(object);
  }

  /** Opens the vector, or creates it filled with zeroes. */
  static open(pool: Pool, name: string, options: IntVectorOptions = {}): IntVector {
    checkOptions('The options of IntVector.open', options, ['length', 'create']);
    const { length = 0, create } = options;
    checkInteger('length', length, 0, MAX_LENGTH);
    const object = openObject(coreOf(pool), {
      kind,
      name,
      create,
      bodyBytes: () => BODY_BYTES,
      // Nobody can see a new vector before the commit, so its length may come first.
      initialize: (created) => new Chunks(created).show(length),
      attach: (opened) => new Chunks(opened).reserve(length),
    });
    const vector = new IntVector(name, object);
    vector.#chunks.show(length);
    return vector;
  }

  get length(): number {
    this.#object.assertUsable();
    return this.#chunks.length;
  }

  /** Adds zeroes until the length is at least `length`. It takes the pool's lock. */
  expand(length: number): void {
    const object = this.#object;
    if (checkInteger('length', length, 0, MAX_LENGTH) <= this.length) return;
    object.core.assertNoTransaction(`Expanding ${object.label}`);
    object.write(() => this.#chunks.reserve(length));
    this.#chunks.show(length);
  }

  load(index: number): bigint {
    return Atomics.load(this.#chunkOf(index), placeInChunk(index));
  }

  store(index: number, value: bigint | number): void {
    Atomics.store(this.#chunkOf(index), placeInChunk(index), checkValue(value));
  }

  exchange(index: number, value: bigint | number): bigint {
    return Atomics.exchange(this.#chunkOf(index), placeInChunk(index), checkValue(value));
  }

  /** Stores `value` if the element equals `expected`, which is so when it returns `expected`. */
  compareExchange(index: number, expected: bigint | number, value: bigint | number): bigint {
    const chunk = this.#chunkOf(index);
    const old = checkBigInteger('The expected value', expected, I64);
    return Atomics.compareExchange(chunk, placeInChunk(index), old, checkValue(value));
  }

  /** Throws, and changes nothing, when the sum does not fit. */
  add(index: number, amount: bigint | number): bigint {
    return this.#add(index, checkBigAmount(amount));
  }

  /** Throws, and changes nothing, when the difference does not fit. */
  subtract(index: number, amount: bigint | number): bigint {
    return this.#add(index, -checkBigAmount(amount));
  }

  and(index: number, mask: bigint | number): bigint {
    return Atomics.and(this.#chunkOf(index), placeInChunk(index), checkValue(mask));
  }

  or(index: number, mask: bigint | number): bigint {
    return Atomics.or(this.#chunkOf(index), placeInChunk(index), checkValue(mask));
  }

  xor(index: number, mask: bigint | number): bigint {
    return Atomics.xor(this.#chunkOf(index), placeInChunk(index), checkValue(mask));
  }

  /** Loads each element in turn. */
  *[Symbol.iterator](): IterableIterator<bigint> {
    for (let index = 0; index < this.length; index++) yield this.load(index);
  }

  #add(index: number, amount: bigint): bigint {
    return addWithin(this.#chunkOf(index), placeInChunk(index), amount, I64, this.#object.label);
  }

  #chunkOf(index: number): BigInt64Array {
    this.#object.assertUsable();
    if (!(typeof index === 'number' && index < this.#knownLength)) this.#knownLength = this.length;
    checkIndex(index, this.#knownLength, this.#object.label);
    return this.#chunks.holding(index);
  }
}
