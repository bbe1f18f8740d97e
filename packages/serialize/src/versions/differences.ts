import { expectation } from '../model/describe.js';
import { holdsBigInts } from '../model/storage.js';
import { fieldNamed, isOptional, tagOf } from '../model/types.js';
import type { Literal, ObjectType, Type, UnionType } from '../model/types.js';
import { EVERY_ITEM, formatPath, show, showName, type Path } from '../show.js';

/** One reason why a reader cannot read what a writer writes. */
export interface Difference {
  /** The field, such as `legs[].price`; empty when it is the whole value. */
  readonly path: string;
  readonly message: string;
}

/**
 * Why no conversion exists from `writer` to `reader`; empty if one does. Types that share only
 * some values are compatible: the others are refused one by one as they are read.
 */
export function differences(
  writer: Type,
  reader: Type,
  hasDefault: (type: Type) => boolean,
): Difference[] {
  const found: Difference[] = [];

  function compare(from: Type, to: Type, path: Path, variant: string): void {
    const report = (message: string, at = path): void => {
      found.push({ path: formatPath(at), message: message + variant });
    };
    if (from.kind === 'maybe') return compare(from.inner, to, path, variant);
    if (to.kind === 'maybe') return compare(from, to.inner, path, variant);

    if (from.kind === 'object' && to.kind === 'object') {
      for (const { name, type } of to.fields) {
        const written = fieldNamed(from, name);
        if (written !== undefined) compare(written.type, type, [...path, name], variant);
        else if (!isOptional(type) && !hasDefault(type)) {
          report('the reader requires it, and the writer has no such field', [...path, name]);
        }
      }
      return;
    }
    if (from.kind === 'union' || to.kind === 'union') {
      const { key } = (from.kind === 'union' ? from : to) as UnionType;
      const pairs = pairVariants(from, to).filter((pair) => pair.reader !== undefined);
      for (const pair of pairs) {
        const where = ` (where ${showName(key)} is ${show(pair.tag)})`;
        compare(pair.writer, pair.reader as ObjectType, path, where);
      }
      if (pairs.length > 0) return;
    } else if (from.kind === 'array' && to.kind === 'array') {
      compare(from.item, to.item, [...path, EVERY_ITEM], variant);
      if (overlap(from.minItems, from.maxItems, to.minItems, to.maxItems)) return;
    } else if (from.kind === 'tuple' && to.kind === 'tuple') {
      if (from.items.length === to.items.length) {
        from.items.forEach((item, at) => compare(item, to.items[at], [...path, at], variant));
        return;
      }
    } else if (leavesOverlap(from, to)) return;
    report(`the writer has ${expectation(from)}, and the reader expects ${expectation(to)}`);
  }

  compare(writer, reader, [], '');
  return found;
}

interface VariantPair {
  readonly tag: Literal | undefined;
  readonly writer: ObjectType;
  readonly reader: ObjectType | undefined;
}

/** Matches each of the writer's variants by its tag. A lone object is a union of one variant. */
export function pairVariants(writer: Type, reader: Type): VariantPair[] {
  const { key } = (writer.kind === 'union' ? writer : reader) as UnionType;
  const variantsOf = (type: Type): readonly ObjectType[] =>
    type.kind === 'union' ? type.variants : type.kind === 'object' ? [type] : [];
  const byTag = new Map(variantsOf(reader).map((variant) => [tagOf(variant, key), variant]));
  byTag.delete(undefined);
  return variantsOf(writer).map((variant) => {
    const tag = tagOf(variant, key);
    return { tag, writer: variant, reader: byTag.get(tag) };
  });
}

type Numeric = number | bigint;

function overlap(minA: Numeric, maxA: Numeric, minB: Numeric, maxB: Numeric): boolean {
  return minA <= maxB && minB <= maxA;
}

/** Which kinds of number can be read as which. A float and a bigint never meet. */
const CONVERTS_TO: Partial<Record<Type['kind'], readonly Type['kind'][]>> = {
  integer: ['integer', 'float', 'bigint'],
  float: ['integer', 'float'],
  bigint: ['integer', 'bigint'],
  date: ['date'],
};

function leavesOverlap(from: Type, to: Type): boolean {
  if ('min' in from && 'min' in to) {
    return (
      !!CONVERTS_TO[from.kind]?.includes(to.kind) && overlap(from.min, from.max, to.min, to.max)
    );
  }
  if (from.kind === 'string' && to.kind === 'string') {
    const [fromMax, toMax] = [from.maxLength ?? from.maxBytes, to.maxLength ?? to.maxBytes];
    return overlap(from.minLength ?? 0, fromMax, to.minLength ?? 0, toMax);
  }
  if (from.kind === 'typedArray' && to.kind === 'typedArray') {
    const sameSort = holdsBigInts(from.storage) === holdsBigInts(to.storage);
    return sameSort && overlap(from.minItems, from.maxItems, to.minItems, to.maxItems);
  }
  const accepted = new Set(constantsOf(to));
  return constantsOf(from).some((value) => accepted.has(value));
}

/** The values of an enum or a boolean, in the order of their stored indexes. */
export function constantsOf(type: Type): readonly Literal[] {
  return type.kind === 'enum' ? type.values : type.kind === 'boolean' ? [false, true] : [];
}
