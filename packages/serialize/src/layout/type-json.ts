/** A type as the JSON inside a layout string, and back. */
import * as build from '../model/build.js';
import { literalsType, maybeType, unionType, withDefault } from '../model/choices.js';
import { FLOAT_MAX, MAX_DATE_MS, STORAGE } from '../model/storage.js';
import type { Field, Literal, Pattern, Storage, Type } from '../model/types.js';
import { asciiLiteral } from '../show.js';

export type Json = Record<string, unknown>;

/** ASCII only, with no spaces, keys in order, and nothing for what is undefined. */
export function canonicalJson(value: unknown): string {
  if (typeof value === 'string') return asciiLiteral(value);
  if (typeof value === 'bigint') return `{"bigint":"${value}"}`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[${value.map(canonicalJson).join(',')}]`;
  const members = Object.entries(value)
    .filter(([, member]) => member !== undefined)
    .sort(([a], [b]) => build.compareText(a, b))
    .map(([key, member]) => `${asciiLiteral(key)}:${canonicalJson(member)}`);
  return `{${members.join(',')}}`;
}

export function typeToJson(type: Type): Json {
  const local = { makeDefault: undefined, parse: undefined, lengthUnit: undefined };
  return { ...type, ...local, ...partsToJson(type) };
}

function partsToJson(type: Type): Json {
  switch (type.kind) {
    case 'float':
    case 'date': {
      const limit = type.kind === 'date' ? MAX_DATE_MS : FLOAT_MAX[type.storage];
      return {
        min: type.min === -limit ? undefined : type.min,
        max: type.max === limit ? undefined : type.max,
      };
    }
    case 'array':
      return { item: typeToJson(type.item) };
    case 'tuple':
      return { items: type.items.map(typeToJson) };
    case 'maybe':
      return { inner: typeToJson(type.inner) };
    case 'union':
      return { variants: type.variants.map(typeToJson) };
    case 'object': {
      const fields = type.fields.toSorted((a, b) => build.compareText(a.name, b.name));
      return { fields: fields.map((field) => [field.name, typeToJson(field.type)]) };
    }
    default:
      return {};
  }
}

/**
 * Rebuilds a type with the constructors that schemas go through. It may throw anything on JSON of
 * the wrong shape; the caller proves the result right by writing it out again.
 */
export function typeFromJson(root: unknown): Type {
  const budget = new build.Budget();
  const convert = (json: unknown): Type =>
    budget.spend(json, () => {
      const type = partsFromJson(json as Json, convert);
      return (json as Json).default === true ? withDefault(type, undefined) : type;
    });
  const type = convert(root);
  build.assertWithinLimits(type);
  return type;
}

function partsFromJson(json: Json, convert: (json: unknown) => Type): Type {
  const bounds = (['min', 'max'] as const)
    .filter((side) => json[side] !== undefined)
    .map((side) => ({ side, value: literalFromJson(json[side]) }));
  const step = literalFromJson(json.multipleOf);
  switch (json.kind) {
    case 'boolean':
      return { kind: 'boolean' };
    case 'integer':
      return build.integerType(bounds, build.isWholeStep(step) ? step : undefined);
    case 'bigint':
      return build.bigIntType(bounds, typeof step === 'bigint' && step > 0n ? step : undefined);
    case 'float':
      return build.floatType(json.storage === 'f32' ? 'f32' : 'f64', bounds);
    case 'date':
      return build.dateType(bounds);
    case 'string':
      return build.stringType({ ...json, patterns: json.patterns as Pattern[] | undefined });
    case 'enum':
      return literalsType((json.values as unknown[]).map(literalFromJson));
    case 'typedArray':
      if (typeof json.storage !== 'string' || !Object.hasOwn(STORAGE, json.storage)) break;
      return build.typedArrayType(json.storage as Storage, json.minItems, json.maxItems);
    case 'array':
      return build.arrayType(convert(json.item), json.minItems, json.maxItems, !!json.unique);
    case 'tuple':
      return { kind: 'tuple', items: (json.items as unknown[]).map(convert) };
    case 'maybe':
      return maybeType(convert(json.inner), !!json.optional, !!json.nullable);
    case 'union':
      return unionType((json.variants as unknown[]).map(convert), String(json.key));
    case 'object': {
      const fields = [...new Map(json.fields as [unknown, unknown][])].map(
        ([name, type]): Field => ({ name: String(name), type: convert(type) }),
      );
      return { kind: 'object', fields, strict: json.strict ? true : undefined };
    }
  }
  throw build.unsupported('it names an unknown type');
}

function literalFromJson(json: unknown): Literal | undefined {
  if (typeof json !== 'object' || json === null) return json as Literal | undefined;
  return BigInt((json as { bigint: string }).bigint);
}
