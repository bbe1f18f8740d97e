/**
 * The model of a record that both schema libraries and stored layouts are turned into. Everything
 * in it is stored in the layout, except what is marked as local to the declaring process.
 */

export type IntegerStorage = 'i8' | 'u8' | 'i16' | 'u16' | 'i32' | 'u32' | 'i64';
export type Storage = IntegerStorage | 'u64' | 'f32' | 'f64';
export type Literal = string | number | bigint | boolean | null;

interface Common {
  /** The schema has a default here. Its value is local, as it may be computed on each use. */
  readonly default?: true;
  /** Local: gives the default. */
  readonly makeDefault?: () => unknown;
  /** Local: checks that only the schema's library can run. Gives the value to store, or throws. */
  readonly parse?: (value: unknown) => unknown;
}

export interface BooleanType extends Common {
  readonly kind: 'boolean';
}

export interface IntegerType extends Common {
  readonly kind: 'integer';
  readonly storage: IntegerStorage;
  readonly min: number;
  readonly max: number;
  readonly multipleOf?: number;
}

export interface BigIntType extends Common {
  readonly kind: 'bigint';
  readonly storage: 'i64' | 'u64';
  readonly min: bigint;
  readonly max: bigint;
  readonly multipleOf?: bigint;
}

export interface FloatType extends Common {
  readonly kind: 'float';
  readonly storage: 'f32' | 'f64';
  readonly min: number;
  readonly max: number;
}

/** Bounds are milliseconds since 1970. */
export interface DateType extends Common {
  readonly kind: 'date';
  readonly min: number;
  readonly max: number;
}

export interface Pattern {
  readonly source: string;
  readonly flags: string;
}

export interface StringType extends Common {
  readonly kind: 'string';
  readonly maxBytes: number;
  readonly minLength?: number;
  readonly maxLength?: number;
  readonly patterns?: readonly Pattern[];
  /** Local: what the library counts as length. Unset, a string passes if either count does. */
  readonly lengthUnit?: 'utf16' | 'codePoint';
}

/** With one value this is a literal, and takes no bytes. */
export interface EnumType extends Common {
  readonly kind: 'enum';
  readonly values: readonly Literal[];
}

export interface TypedArrayType extends Common {
  readonly kind: 'typedArray';
  readonly storage: Storage;
  readonly minItems: number;
  readonly maxItems: number;
}

export interface ArrayType extends Common {
  readonly kind: 'array';
  readonly item: Type;
  readonly minItems: number;
  readonly maxItems: number;
  readonly unique?: true;
}

export interface TupleType extends Common {
  readonly kind: 'tuple';
  readonly items: readonly Type[];
}

export interface Field {
  readonly name: string;
  readonly type: Type;
}

export interface ObjectType extends Common {
  readonly kind: 'object';
  /** In the order of the schema, which is local: bytes and layouts do not depend on it. */
  readonly fields: readonly Field[];
  /** Other properties are refused instead of left out. */
  readonly strict?: true;
}

/** A value that may be `undefined`, `null` or either. */
export interface MaybeType extends Common {
  readonly kind: 'maybe';
  readonly inner: Type;
  readonly optional?: true;
  readonly nullable?: true;
}

/** Each variant has a different literal in its field `key`. */
export interface UnionType extends Common {
  readonly kind: 'union';
  readonly key: string;
  readonly variants: readonly ObjectType[];
}

export type NumericType = IntegerType | BigIntType | FloatType;
export type LeafType =
  BooleanType | NumericType | DateType | StringType | EnumType | TypedArrayType;
export type Type = LeafType | ArrayType | TupleType | ObjectType | MaybeType | UnionType;

const fieldIndexes = new WeakMap<ObjectType, Map<string, Field>>();

export function fieldNamed(type: ObjectType, name: string): Field | undefined {
  let index = fieldIndexes.get(type);
  if (index === undefined) {
    index = new Map(type.fields.map((field) => [field.name, field]));
    fieldIndexes.set(type, index);
  }
  return index.get(name);
}

/** The literal in a variant's discriminating field, or undefined if that field is no literal. */
export function tagOf(variant: ObjectType, key: string): Literal | undefined {
  const type = fieldNamed(variant, key)?.type;
  return type?.kind === 'enum' && type.values.length === 1 ? type.values[0] : undefined;
}

export function isOptional(type: Type): boolean {
  return type.kind === 'maybe' && type.optional === true;
}

export function childrenOf(type: Type): readonly Type[] {
  switch (type.kind) {
    case 'array':
      return [type.item];
    case 'tuple':
      return type.items;
    case 'object':
      return type.fields.map((field) => field.type);
    case 'maybe':
      return [type.inner];
    case 'union':
      return type.variants;
    default:
      return [];
  }
}
