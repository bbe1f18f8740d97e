import { Fault, surface, within } from '../errors.js';
import { BIGINT_RANGES, STORAGE } from '../model/storage.js';
import type { BigIntType } from '../model/types.js';
import { asciiLiteral, EVERY_ITEM, type Path } from '../show.js';
import { LOAD, STORE, type NumberStorage } from './numbers.js';

/** False under `--disallow-code-generation-from-strings`. */
export const canGenerateCode = ((): boolean => {
  try {
    return new Function('return true')() as boolean;
  } catch {
    return false;
  }
})();

/** A place in the record: an offset held in a variable plus a constant, and the field's path. */
export class Place {
  constructor(
    readonly base: string,
    readonly offset = 0,
    readonly path: Path = [],
  ) {}

  plus(offset: number, ...keys: Path): Place {
    return new Place(this.base, this.offset + offset, [...this.path, ...keys]);
  }

  /** The variable that counts the items of an array that lies here. */
  get counter(): string {
    return `i${this.path.filter((key) => key === EVERY_ITEM).length}`;
  }

  toString(): string {
    return this.offset === 0 ? this.base : `${this.base} + ${this.offset}`;
  }
}

/**
 * The source of one generated function. Text from a schema or a layout enters it only through
 * {@link constant}, or as an escaped string literal through {@link literal}.
 *
 * The source is kept short: V8 inlines a function into its caller, and can then do without the
 * record's object, only while its bytecode is small.
 */
export class Program {
  readonly #lines: string[] = [];
  readonly #constants = new Map<unknown, string>();
  readonly #paths: Path[] = [[]];
  readonly #counters = new Set<string>();
  #variables = 0;

  add(...lines: string[]): void {
    this.#lines.push(...lines);
  }

  /** Declares a new variable and returns its name. */
  variable(initial = 'undefined'): string {
    const name = `v${this.#variables++}`;
    this.add(`let ${name} = ${initial};`);
    return name;
  }

  /** A name for an object or a function. */
  constant(value: object): string {
    if (!this.#constants.has(value)) this.#constants.set(value, `k${this.#constants.size}`);
    return this.#constants.get(value) as string;
  }

  literal(value: string | number | bigint | boolean | null): string {
    if (typeof value === 'string') return asciiLiteral(value);
    if (typeof value === 'bigint') return `${value}n`;
    return Object.is(value, -0) ? '-0' : String(value);
  }

  /** An expression that calls `work`, having noted which field any fault belongs to. */
  call(place: Place, work: object, ...args: (string | Place)[]): string {
    return `(field = ${this.#paths.push(place.path) - 1}, ${this.constant(work)}(${args.join(', ')}))`;
  }

  /** Adds a loop over `count` items of the array at `place`, the first of them at `bodyOffset`. */
  eachItem(
    place: Place,
    count: string,
    { bodyOffset, stride }: { bodyOffset: number; stride: number },
    body: (item: Place) => void,
  ): void {
    const { counter } = place;
    this.#counters.add(counter);
    this.add(`for (${counter} = 0; ${counter} < ${count}; ${counter}++) {`);
    const base = this.variable(`${place.plus(bodyOffset)} + ${counter} * ${stride}`);
    body(new Place(base, 0, [...place.path, EVERY_ITEM]));
    this.add('}');
  }

  load(storage: NumberStorage, place: Place): string {
    if (storage === 'i64') return `${this.constant(LOAD.i64)}(view, ${place})`;
    return `view.get${STORAGE[storage].accessor}(${place}, true)`;
  }

  store(storage: NumberStorage, place: Place, value: string | number): string {
    if (storage === 'i64') return `${this.constant(STORE.i64)}(view, ${place}, ${value});`;
    return `view.set${STORAGE[storage].accessor}(${place}, ${value}, true);`;
  }

  /** Compiles the function. One of its parameters must be the Region `region`. */
  compile<F>(name: string, parameters: string): F {
    const paths = this.#paths;
    const locate = this.constant((thrown: unknown, field: number, ...indexes: number[]) => {
      if (!(thrown instanceof Fault)) return thrown;
      const path = paths[field].map((key) => (key === EVERY_ITEM ? (indexes.shift() ?? 0) : key));
      return surface(within(thrown, ...path));
    });
    const state = ['field', ...this.#counters];
    const source = `'use strict';
      return function ${name}(${parameters}) {
        const view = region.view;
        let ${state.map((variable) => `${variable} = 0`).join(', ')};
        try {
          ${this.#lines.join('\n')}
        } catch (thrown) {
          throw ${locate}(thrown, ${state.join(', ')});
        }
      };`;
    return new Function(...this.#constants.values(), source)(...this.#constants.keys()) as F;
  }
}

/** Builds a closure on its first call: most of those that back generated code are never called. */
export function lazily<Args extends unknown[], R>(
  build: () => (...args: Args) => R,
): (...args: Args) => R {
  let built: ((...args: Args) => R) | undefined;
  return (...args) => (built ??= build())(...args);
}

/** The tests that a bigint known to lie in the range of `storage` must pass to be of `type`. */
export function bigIntTests(type: BigIntType, storage: 'i64' | 'u64', value: string): string[] {
  const [lowest, highest] = BIGINT_RANGES[storage];
  const tests = type.multipleOf ? [`${value} % ${type.multipleOf}n === 0n`] : [];
  if (type.min > lowest) tests.push(`${value} >= ${type.min}n`);
  if (type.max < highest) tests.push(`${value} <= ${type.max}n`);
  return tests;
}
