/** zod's checks, and the types that are made of nothing else. */
import * as build from '../model/build.js';
import { constantType, literalsType } from '../model/choices.js';
import { BIGINT_RANGES, INTEGER_RANGES, storageOfArray } from '../model/storage.js';
import type { Pattern, Type } from '../model/types.js';
import { asyncRefused, isAsync, type ZodDef, type ZodNode } from './zod-parse.js';

const FORMAT_RANGES: Record<string, readonly [unknown, unknown] | undefined> = {
  safeint: INTEGER_RANGES.i64,
  int32: INTEGER_RANGES.i32,
  uint32: INTEGER_RANGES.u32,
  int64: BIGINT_RANGES.i64,
  uint64: BIGINT_RANGES.u64,
};

/** String formats that bound their own size, in bytes. */
const FORMAT_BYTES = new Map(Object.entries({ uuid: 36, guid: 36, ulid: 26, ipv4: 15, date: 10 }));

/** One schema's checks. Those that nobody takes into the type are left for zod to run. */
export class Checks {
  readonly #all: ZodNode[];
  readonly #taken = new Set<ZodNode>();
  #required: boolean;

  constructor(node: ZodNode) {
    const { def, traits } = node._zod;
    const all = [...(traits.has('$ZodCheck') ? [node] : []), ...(def.checks ?? [])];
    if (all.some((check) => isAsync(check._zod.def.fn))) throw asyncRefused();
    // What was checked before a value was rewritten, by trim() say, may not hold of what is stored.
    const rewrite = all.findLastIndex((check) => check._zod.def.check === 'overwrite');
    this.#all = all;
    this.#required = def.coerce === true || rewrite >= 0;
    this.rewritten = new Set(all.slice(0, Math.max(rewrite, 0)));
  }

  /** The checks that run before the value is rewritten. Only upper bounds are kept from them. */
  readonly rewritten: ReadonlySet<ZodNode>;

  get needZod(): boolean {
    return this.#required || this.#taken.size < this.#all.length;
  }

  requireZod(): void {
    this.#required = true;
  }

  /** Takes the checks for which `read` gives anything. */
  take<T>(read: (def: ZodDef, check: ZodNode) => T | undefined | false): T[] {
    return this.#all.flatMap((check) => {
      const found = read(check._zod.def, check);
      if (found === undefined || found === false) return [];
      this.#taken.add(check);
      return [found];
    });
  }

  takeBounds(): build.Bound[] {
    return this.take((def): build.Bound[] | undefined => {
      const range =
        /^(number|bigint)_format$/.test(`${def.check}`) && FORMAT_RANGES[`${def.format}`];
      if (range) return range.map((value, end) => ({ side: end ? 'max' : 'min', value }));
      if (def.check !== 'greater_than' && def.check !== 'less_than') return undefined;
      const value = def.value instanceof Date ? def.value.getTime() : def.value;
      return [
        { side: def.check === 'less_than' ? 'max' : 'min', value, exclusive: !def.inclusive },
      ];
    }).flat();
  }

  takeLength(): { min: number; max: number } {
    const limit = (name: string, key: string): number[] =>
      this.take((def, check) => {
        if (name === 'min_length' && this.rewritten.has(check)) return undefined;
        return (
          def.check === name ? def[key] : def.check === 'length_equals' && def.length
        ) as number;
      });
    return {
      min: Math.max(0, ...limit('min_length', 'minimum')),
      max: Math.min(...limit('max_length', 'maximum')),
    };
  }
}

/** The type of a schema that has no other schema inside it; otherwise undefined. */
export function leafFromZod(node: ZodNode, checks: Checks): Type | undefined {
  const { def, values } = node._zod;
  switch (def.type) {
    case 'boolean':
      return { kind: 'boolean' };
    case 'null':
      return constantType(null);
    case 'enum':
    case 'literal':
      return literalsType(values ?? []);
    case 'number':
      return numberFromZod(checks);
    case 'bigint': {
      const isStep = (step: unknown): step is bigint => typeof step === 'bigint' && step > 0n;
      return build.bigIntType(checks.takeBounds(), takeStep(checks, isStep));
    }
    case 'date':
      return build.dateType(checks.takeBounds());
    case 'string':
    case 'template_literal':
      if (def.type !== 'string') checks.requireZod();
      return stringFromZod(checks);
    case 'custom': {
      const storage = storageOfArray(classOf(node) ?? def.params?.shmkit?.array);
      if (storage === undefined) {
        const remedy = 'use typedArray() of @shmkit/serialize/zod for binary data, or msgpack()';
        throw build.unsupported(`a record cannot hold a custom type: ${remedy}`);
      }
      const { min, max } = checks.takeLength();
      const [mark] = checks.take((check) => check.params?.shmkit);
      checks.take((_, check) => check === node);
      const maxItems = Math.min(max, mark?.maxItems ?? Infinity);
      if (maxItems === Infinity) {
        throw build.unbounded(
          'a typed array',
          'add a bound with typedArray() of @shmkit/serialize/zod',
        );
      }
      return build.typedArrayType(storage, Math.max(min, mark?.minItems ?? 0), maxItems);
    }
    default:
      return undefined;
  }
}

/** The class that was given to `z.instanceof`. */
function classOf({ _zod: { bag, parent } }: ZodNode): string | undefined {
  return bag.Class?.name ?? (parent && classOf(parent));
}

/** Takes the first `multipleOf` that can be stored. */
function takeStep<T>(checks: Checks, isStep: (step: unknown) => step is T): T | undefined {
  let step: T | undefined;
  checks.take(({ check, value }) => {
    if (check !== 'multiple_of' || step !== undefined || !isStep(value)) return false;
    return (step = value);
  });
  return step;
}

function numberFromZod(checks: Checks): Type {
  const formats = checks.take(({ check, format }) => {
    const isKnown = /^(safeint|u?int32|float32|float64)$/.test(`${format}`);
    return check === 'number_format' && isKnown && `${format}`;
  });
  const bounds = checks.takeBounds();
  if (formats.some((format) => format.includes('int'))) {
    return build.integerType(bounds, takeStep(checks, build.isWholeStep));
  }
  return build.floatType(formats.includes('float32') ? 'f32' : 'f64', bounds);
}

function stringFromZod(checks: Checks): Type {
  const { min, max } = checks.takeLength();
  const patterns = checks.take((def, check) => {
    const isPattern = def.check === 'string_format' && def.format === 'regex';
    return isPattern && !checks.rewritten.has(check) && (def.pattern as Pattern);
  });
  const byteBounds = checks.take((def) => def.params?.shmkit?.maxBytes);
  let countsCodePoints: (() => boolean) | undefined;
  checks.take((def, check) => {
    const formatBytes = def.check === 'string_format' && FORMAT_BYTES.get(`${def.format}`);
    if (formatBytes && max === Infinity) byteBounds.push(formatBytes);
    if (def.check === 'max_length' && def.maximum === max) {
      countsCodePoints = () => accepts(check, '\u{10000}'.repeat(max));
    }
    return undefined;
  });
  const maxBytes = Math.min(...byteBounds);
  const type = build.stringType({ minLength: min, maxLength: max, maxBytes, patterns });
  // Earlier releases of zod 4 count UTF-16 units and later ones code points, so this one is asked.
  if (countsCodePoints) return { ...type, lengthUnit: countsCodePoints() ? 'codePoint' : 'utf16' };
  if (min > 1 || max < Infinity) checks.requireZod();
  return type;
}

function accepts(check: ZodNode, value: unknown): boolean {
  const issues: unknown[] = [];
  check._zod.check({ value, issues });
  return issues.length === 0;
}
