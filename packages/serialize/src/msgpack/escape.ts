/**
 * MessagePack lacks many of JavaScript's values, and msgpackr changes some that it has. Each of
 * those travels as the map `{ "$shmkit": [kind, payload] }`, so that no extension type is needed
 * and no state is shared with other users of msgpackr in the process.
 */
import { types } from 'node:util';
import { Fault, within } from '../errors.js';
import { MAX_MSGPACK_BYTES, MAX_MSGPACK_DEPTH, MAX_MSGPACK_VALUES } from '../limits.js';
import { className, show } from '../show.js';
import { isWellFormed } from '../utf8.js';

export const ESCAPE_KEY = '$shmkit';

/** The views of binary data that are carried, by the name of their class. */
export const VIEW_CLASSES = new Map(
  [
    ...[Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array],
    ...[BigInt64Array, BigUint64Array, Float32Array, Float64Array, DataView],
  ].map((View) => [View.name, View as new (buffer: ArrayBuffer) => ArrayBufferView]),
);

/** Keys that msgpackr renames, or looks at to decide what an object is. */
const AWKWARD_KEYS = new Set([ESCAPE_KEY, '__proto__', 'constructor', 'hasOwnProperty', 'toJSON']);

const escaped = (kind: string, payload: unknown = null): object => ({
  [ESCAPE_KEY]: [kind, payload],
});

/** A decoder may drop a leading byte order mark, and UTF-8 has no lone surrogates. */
const isPlainText = (text: string): boolean => text.charCodeAt(0) !== 0xfeff && isWellFormed(text);

/** The keys last found plain, by position: successive objects mostly have the same ones. */
const recentKeys = new Array<string>(32).fill('');

function arePlainKeys(keys: string[]): boolean {
  for (let index = 0; index < keys.length; index++) {
    const key = keys[index];
    if (key === recentKeys[index % recentKeys.length]) continue;
    if (AWKWARD_KEYS.has(key) || !isPlainText(key)) return false;
    recentKeys[index % recentKeys.length] = key;
  }
  return true;
}

/** Copies a value into what msgpackr carries exactly, reading each property once. */
export function escapeValue(value: unknown): unknown {
  return new Escaper().visit(value);
}

function refuse(reason: string): Fault {
  return new Fault('ERR_SCHEMA_VALUE', reason);
}

function overLimit(what: string): Fault {
  return new Fault('ERR_SCHEMA_LIMIT', `the value ${what}, which is msgpack()'s limit: split it`);
}

const LARGE_VALUE_COUNT = 4096;

interface Copied {
  readonly copy: unknown;
  readonly depth: number;
  readonly values: number;
  readonly bytes: number;
}

class Escaper {
  readonly #ancestors: object[] = [];
  /** Objects that share their parts can be vast unfolded. Counting from here finds that quickly. */
  #large: Map<object, Copied> | undefined;
  #values = 0;
  #bytes = 0;

  visit(value: unknown): unknown {
    this.#countValues(1);
    switch (typeof value) {
      case 'boolean':
        return value;
      case 'number':
        return Object.is(value, -0) ? escaped('-0') : value;
      case 'string':
        this.#countBytes(value.length);
        return isPlainText(value) ? value : escaped('utf16', Buffer.from(value, 'utf16le'));
      case 'undefined':
        return escaped('undefined');
      case 'bigint':
        return escaped('bigint', value.toString(16));
      case 'object':
        return value === null ? null : this.#visitObject(value);
      default:
        throw refuse(`${show(value)} cannot leave its process`);
    }
  }

  #countValues(count: number): void {
    this.#values += count;
    if (this.#values > MAX_MSGPACK_VALUES) throw overLimit(`has over ${MAX_MSGPACK_VALUES} parts`);
  }

  #countBytes(byteLength: number): void {
    this.#bytes += byteLength;
    if (this.#bytes > MAX_MSGPACK_BYTES) throw overLimit(`takes over ${MAX_MSGPACK_BYTES} bytes`);
  }

  #visitObject(value: object): unknown {
    const ancestors = this.#ancestors;
    if (ancestors.includes(value)) throw refuse('the value contains itself here');
    if (ancestors.length === MAX_MSGPACK_DEPTH) {
      throw overLimit(`nests deeper than ${MAX_MSGPACK_DEPTH} levels`);
    }
    const depth = ancestors.length;
    const known = this.#large?.get(value);
    if (known !== undefined && depth <= known.depth) {
      this.#countValues(known.values);
      this.#countBytes(known.bytes);
      return known.copy;
    }
    const valuesBefore = this.#values;
    const bytesBefore = this.#bytes;
    ancestors.push(value);
    const copy = this.#copyObject(value);
    ancestors.pop();
    const values = this.#values - valuesBefore;
    if (values >= LARGE_VALUE_COUNT) {
      (this.#large ??= new Map()).set(value, {
        copy,
        depth,
        values,
        bytes: this.#bytes - bytesBefore,
      });
    }
    return copy;
  }

  #copyObject(value: object): unknown {
    const prototype: unknown = Object.getPrototypeOf(value);
    if (prototype === Object.prototype) return this.#copyProperties(value, 'Object');
    if (prototype === null) return this.#copyProperties(value, 'NullObject');
    // By name, so that values from another realm, such as a test runner's, are recognised.
    const name = prototype === Array.prototype ? 'Array' : className(value);
    if (name === 'Array' && Array.isArray(value)) return this.#copyArray(value);
    if (name === 'Object' && Object.getPrototypeOf(prototype) === null) {
      return this.#copyProperties(value, 'Object');
    }
    if (ArrayBuffer.isView(value) && (name === 'Buffer' || VIEW_CLASSES.has(`${name}`))) {
      const bytes = this.#bytesOf(value.buffer, value.byteOffset, value.byteLength);
      return name === 'Uint8Array' ? bytes : escaped(`${name}`, bytes);
    }
    const payload = this.#payloadOf(value, name);
    for (const key of Object.keys(value)) {
      throw within(refuse(`a property added to ${name} would be lost: use a plain object`), key);
    }
    return escaped(`${name}`, payload);
  }

  #payloadOf(value: object, name: string | undefined): unknown {
    if (name === 'Date' && types.isDate(value)) return value.getTime();
    if (name === 'RegExp' && types.isRegExp(value)) return [this.visit(value.source), value.flags];
    if (name === 'Set' && types.isSet(value)) return this.#copyItems([...value]);
    if (name === 'ArrayBuffer' && types.isArrayBuffer(value)) {
      return this.#bytesOf(value, 0, value.byteLength);
    }
    if (name === 'Map' && types.isMap(value)) {
      return [...value].flatMap(([key, item], index) => {
        const at = typeof key === 'string' ? key : index;
        return [this.#visitAt(at, key), this.#visitAt(at, item)];
      });
    }
    const what = name === undefined ? 'an object with a prototype of its own' : show(value);
    throw refuse(`${what} would lose its class: turn it into a plain object`);
  }

  #bytesOf(buffer: ArrayBufferLike, byteOffset: number, byteLength: number): Buffer {
    this.#countBytes(byteLength);
    return byteLength === 0 ? Buffer.alloc(0) : Buffer.from(buffer, byteOffset, byteLength);
  }

  #visitAt(key: string | number, value: unknown): unknown {
    try {
      return this.visit(value);
    } catch (thrown) {
      throw within(thrown, key);
    }
  }

  #copyItems(items: unknown[]): unknown[] {
    for (let index = 0; index < items.length; index++) {
      items[index] = this.#visitAt(index, items[index]);
    }
    return items;
  }

  #copyArray(array: unknown[]): unknown[] {
    const { length } = array;
    if (length > MAX_MSGPACK_VALUES) this.#countValues(length);
    for (let index = 0; index < length; index++) {
      if (!(index in array)) throw within(refuse('the array has a hole here: fill it'), index);
    }
    const items = Object.values(array);
    if (items.length === length) return this.#copyItems(items);
    const reason = 'a property added to an array would be lost: copy the array with [...array]';
    throw within(refuse(reason), Object.keys(array)[length] ?? length);
  }

  #copyProperties(object: object, kind: 'Object' | 'NullObject'): unknown {
    const copy: Record<string, unknown> = { ...object };
    if (Object.getOwnPropertySymbols(copy).length > 0) {
      throw refuse('a property whose key is a symbol cannot leave its process');
    }
    const keys = Object.keys(copy);
    if (kind === 'NullObject' || !arePlainKeys(keys)) {
      return escaped(
        kind,
        keys.flatMap((key) => [this.visit(key), this.#visitAt(key, copy[key])]),
      );
    }
    const items = Object.values(copy);
    for (let index = 0; index < keys.length; index++) {
      this.#countBytes(keys[index].length);
      const item = this.#visitAt(keys[index], items[index]);
      if (item !== items[index]) copy[keys[index]] = item;
    }
    return copy;
  }
}
