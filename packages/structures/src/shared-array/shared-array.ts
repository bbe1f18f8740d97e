import { ShmError } from '@shmkit/native';
import { checkChoice, checkInteger, checkOptions } from '@shmkit/native/internal';
import { describeValue, invalidArgument, openWindow } from '@shmkit/native/internal';
import type { Pool } from '@shmkit/pool';
import { defineKind, Handle, type ObjectKind, type SharedObject } from '@shmkit/pool/internal';
import type { Codec } from '@shmkit/serialize';
import { bindCodec } from '@shmkit/serialize/internal';
import { type Contents, openSlots, requireFixedSize } from '../fixed-slot/open-slots.js';
import { checkIndex, checkSize, type CreateOption } from '../fixed-slot/options.js';
import type { Elements } from './elements.js';
import { arrayBytes, MAX_ARRAY_LENGTH } from './layout.js';
import { numberElements } from './number-elements.js';
import { NUMBER_TYPES, type NumberType, type TypedArrays } from './number-types.js';
import { type ArraySizes, RecordElements, verifyRecords } from './record-elements.js';

/** The options of {@link SharedArray.open}, beside its `type` or `value`. */
export interface SharedArrayOptions extends CreateOption {
  /** How many elements it has. Needed to create. */
  length?: number;
}

type NumberOf<N extends NumberType> = TypedArrays[N][number];

const OPTION_KEYS = ['length', 'type', 'value', 'create'];

// Any bits are a number, so there is nothing to verify.
const numberKind = defineKind({ name: 'number-array', version: 1, verify() {} });
const recordKind = defineKind({
  name: 'record-array',
  version: 1,
  verify: (object, audit) => verifyRecords(object as SharedObject<ArraySizes>, audit),
});

/** An array of fixed length, of numbers or of records. No element is ever seen half written. */
export class SharedArray<T, Input = T, Values = undefined> extends Handle {
  readonly length: number;
  readonly #object: SharedObject;
  readonly #elements: Elements<T, Input>;
  readonly #type: NumberType | undefined;
  #values: Values | undefined;

  private constructor(
    name: string,
    object: SharedObject<ArraySizes>,
    elements: Elements<T, Input>,
    type?: NumberType,
  ) {
    super(name, object);
    this.length = object.settings.length;
    this.#object = object;
    this.#elements = elements;
    this.#type = type;
  }

  /** Opens an array of numbers, or creates it filled with zeroes. */
  static open<N extends NumberType>(
    pool: Pool,
    name: string,
    options: SharedArrayOptions & { type: N },
  ): SharedArray<NumberOf<N>, NumberOf<N> | number, TypedArrays[N]>;
  /** Opens an array of records, or creates it. A record is undefined until it is first set. */
  static open<T, Input>(
    pool: Pool,
    name: string,
    options: SharedArrayOptions & { value: Codec<T, Input> & { size: number } },
  ): SharedArray<T | undefined, Input>;
  static open(
    pool: Pool,
    name: string,
    options: SharedArrayOptions & { type?: NumberType; value?: Codec<unknown> },
  ): Handle {
    checkOptions('The options of SharedArray.open', options, OPTION_KEYS);
    const { type, value, create } = options;
    const open = (kind: ObjectKind, contents: Contents): SharedObject<ArraySizes> =>
      openSlots<ArraySizes>(pool, {
        kind,
        name,
        create,
        contents,
        sizes: { length: checkSize('length', options.length, MAX_ARRAY_LENGTH) },
        bodyBytes: ({ length, maxBytes }) => arrayBytes(kind === numberKind, length, maxBytes),
      });

    if (type === undefined && value !== undefined) {
      const codec = bindCodec(value);
      requireFixedSize('a SharedArray', codec);
      const object = open(recordKind, codec);
      return new SharedArray(name, object, new RecordElements(object, codec));
    }
    if (type === undefined || value !== undefined) {
      const message = "A SharedArray takes either a type, such as 'f64', or a codec as value.";
      throw new ShmError('ERR_SHM_INVALID_ARGUMENT', message);
    }
    checkChoice('type', type, Object.keys(NUMBER_TYPES));
    const size = NUMBER_TYPES[type].View.BYTES_PER_ELEMENT;
    const object = open(numberKind, { layout: type, size, describe: describeValue });
    return new SharedArray(
      name,
      object,
      numberElements(object, type, object.settings.length),
      type,
    );
  }

  /**
   * The numbers as a typed array over the shared memory itself; undefined for records. It converts
   * and wraps as typed arrays do. It becomes empty when this handle closes or finds the array deleted.
   */
  get values(): Values {
    const object = this.#object;
    object.assertUsable();
    if (this.#values === undefined && this.#type !== undefined) {
      const { segment } = object.core;
      const { View } = NUMBER_TYPES[this.#type];
      const byteLength = this.length * View.BYTES_PER_ELEMENT;
      const window = openWindow(segment, object.body, byteLength, { isolated: true });
      object.onClose(window.detach);
      this.#values = new View(window.buffer, 0, this.length) as Values;
    }
    return this.#values as Values;
  }

  get(index: number): T {
    return this.#at(index).get(index);
  }

  set(index: number, value: Input): void {
    this.#at(index).set(index, value);
  }

  /** Sets the elements from `start` up to `end`, one after another. */
  fill(value: Input, start = 0, end: number = this.length): this {
    this.#object.assertUsable();
    checkInteger('start', start, 0, this.length);
    this.#elements.fill(value, start, checkInteger('end', end, start, this.length));
    return this;
  }

  /**
   * Replaces an element by what `change` makes of it, atomically, and returns that. `change` runs
   * again when another writer came between.
   */
  update(index: number, change: (current: T) => Input): Input {
    if (typeof change !== 'function') throw invalidArgument('change', 'a function', change);
    return this.#at(index).update(index, (current) => {
      const next = change(current);
      this.#object.assertUsable();
      return next;
    });
  }

  /** Adds to a number atomically, and returns the old value. Throws when the sum does not fit. */
  add(this: SharedArray<T, Input, ArrayBufferView>, index: number, amount: Input): T {
    return this.#at(index).add(index, amount);
  }

  /** Stores `value` if the number equals `expected`, and returns the old one. NaN equals NaN. */
  compareExchange(
    this: SharedArray<T, Input, ArrayBufferView>,
    index: number,
    expected: Input,
    value: Input,
  ): T {
    return this.#at(index).compareExchange(index, expected, value);
  }

  /** Gets each element in turn. */
  *[Symbol.iterator](): IterableIterator<T> {
    for (let index = 0; index < this.length; index++) yield this.get(index);
  }

  #at(index: number): Elements<T, Input> {
    this.#object.assertUsable();
    checkIndex(index, this.length, this.#object.label);
    return this.#elements;
  }
}
