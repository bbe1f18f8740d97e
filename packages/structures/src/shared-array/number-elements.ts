import { ShmError } from '@shmkit/native';
import { checkInteger, invalidArgument } from '@shmkit/native/internal';
import { fence, type SharedObject } from '@shmkit/pool/internal';
import {
  addWithin,
  checkBigAmount,
  checkBigInteger,
  type IntegerRange,
} from '../fixed-slot/integers.js';
import type { Elements } from './elements.js';
import { NUMBER_TYPES, type NumberType } from './number-types.js';

/** Bigints take the same paths as numbers, so both are typed as `number` here. */
abstract class NumberElements implements Elements<number> {
  constructor(
    protected readonly values: Int32Array | Float64Array,
    protected readonly label: string,
  ) {}

  abstract get(index: number): number;
  abstract set(index: number, value: number): void;
  abstract add(index: number, amount: number): number;
  abstract compareExchange(index: number, expected: number, value: number): number;

  /** The value as it would be stored. Throws when it does not fit. */
  protected abstract check(label: string, value: unknown): number;

  fill(value: number, start: number, end: number): void {
    const { values } = this;
    const checked = this.check('The value', value);
    fence();
    // A typed array's own fill may become a memset, which need not keep an element whole.
    for (let index = start; index < end; index++) values[index] = checked;
    fence();
  }

  update(index: number, change: (current: number) => number): number {
    for (;;) {
      const current = this.get(index);
      const next = this.check('The value', change(current));
      if (isSame(this.compareExchange(index, current, next), current)) return next;
    }
  }
}

class IntegerElements extends NumberElements {
  constructor(
    private readonly words: Int32Array,
    private readonly range: IntegerRange<number>,
    label: string,
  ) {
    super(words, label);
  }

  get(index: number): number {
    return Atomics.load(this.words, index);
  }

  set(index: number, value: number): void {
    Atomics.store(this.words, index, this.check('The value', value));
  }

  add(index: number, amount: number): number {
    return addWithin(this.words, index, this.checkAmount(amount), this.range, this.label);
  }

  compareExchange(index: number, expected: number, value: number): number {
    const old = this.check('The expected value', expected);
    return Atomics.compareExchange(this.words, index, old, this.check('The value', value));
  }

  protected check(label: string, value: unknown): number {
    return checkInteger(label, value, this.range.min, this.range.max);
  }

  protected checkAmount(amount: unknown): number {
    return checkInteger('The amount', amount, Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER);
  }
}

class BigIntegerElements extends IntegerElements {
  constructor(
    words: Int32Array,
    private readonly bigRange: IntegerRange<bigint>,
    label: string,
  ) {
    super(words, bigRange as never, label);
  }

  protected override check(label: string, value: unknown): number {
    return checkBigInteger(label, value, this.bigRange) as never;
  }

  protected override checkAmount(amount: unknown): number {
    return checkBigAmount(amount) as never;
  }
}

/** Atomics cannot change a float, so these change its bits. */
class FloatElements extends NumberElements {
  private readonly bits: Int32Array;
  private readonly operand: Float64Array;
  private readonly operandBits: Int32Array;

  constructor(values: Float64Array, label: string) {
    super(values, label);
    const Bits = (values.BYTES_PER_ELEMENT === 4 ? Int32Array : BigInt64Array) as typeof Int32Array;
    this.bits = new Bits(values.buffer, values.byteOffset, values.length);
    this.operand = values.slice(0, 1);
    this.operandBits = new Bits(this.operand.buffer);
  }

  get(index: number): number {
    return this.fromBits(Atomics.load(this.bits, index));
  }

  set(index: number, value: number): void {
    Atomics.store(this.bits, index, this.toBits(this.check('The value', value)));
  }

  add(index: number, amount: number): number {
    if (typeof amount !== 'number') throw invalidArgument('The amount', 'a number', amount);
    for (;;) {
      const oldBits = Atomics.load(this.bits, index);
      const old = this.fromBits(oldBits);
      const sum = this.round(old + amount);
      if (!Number.isFinite(sum) && Number.isFinite(old) && Number.isFinite(amount)) {
        const message = `Cannot add ${amount} to ${old} in ${this.label}: the sum would be infinite.`;
        throw new ShmError('ERR_SHM_LIMIT', message);
      }
      if (this.replace(index, oldBits, sum)) return old;
    }
  }

  compareExchange(index: number, expected: number, value: number): number {
    const wanted = this.check('The expected value', expected);
    const next = this.check('The value', value);
    for (;;) {
      const oldBits = Atomics.load(this.bits, index);
      const old = this.fromBits(oldBits);
      if (!isSame(old, wanted) || this.replace(index, oldBits, next)) return old;
    }
  }

  protected check(label: string, value: unknown): number {
    if (typeof value !== 'number') throw invalidArgument(label, 'a number', value);
    const rounded = this.round(value);
    if (Number.isFinite(rounded) || !Number.isFinite(value)) return rounded;
    throw invalidArgument(label, 'within the range of f32', value);
  }

  private replace(index: number, oldBits: number, value: number): boolean {
    return Atomics.compareExchange(this.bits, index, oldBits, this.toBits(value)) === oldBits;
  }

  private round(value: number): number {
    this.operand[0] = value;
    return this.operand[0];
  }

  private toBits(value: number): number {
    this.operand[0] = value;
    return this.operandBits[0];
  }

  private fromBits(bits: number): number {
    this.operandBits[0] = bits;
    return this.operand[0];
  }
}

/** As `===`, but that NaN equals NaN. */
function isSame(a: number, b: number): boolean {
  return a === b || Object.is(a, b);
}

/** The elements of an array whose whole body is `length` numbers. */
export function numberElements(
  { memory, body, label }: SharedObject,
  type: NumberType,
  length: number,
): Elements<number> {
  const { View, range } = NUMBER_TYPES[type];
  const values = new View(memory.i32.buffer as ArrayBuffer, body, length);
  if (range === undefined) return new FloatElements(values as Float64Array, label);
  return typeof range.min === 'bigint'
    ? new BigIntegerElements(values as Int32Array, range as IntegerRange<bigint>, label)
    : new IntegerElements(values as Int32Array, range as IntegerRange<number>, label);
}
