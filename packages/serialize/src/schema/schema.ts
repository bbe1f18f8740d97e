/**
 * Schemas are recognised by their shape, here and at run time, so that neither library has to be
 * installed for the other to work.
 */

/** A schema made with `@sinclair/typebox`. */
interface TypeBoxSchema {
  readonly static: unknown;
  readonly params: unknown[];
}

/** A schema made with zod 4 or `zod/mini`. */
interface ZodSchema {
  readonly _zod: { readonly output: unknown; readonly input: unknown };
}

/** A TypeBox or zod 4 schema. */
export type Schema = TypeBoxSchema | ZodSchema;

export type OutputOf<S extends Schema> = S extends ZodSchema
  ? S['_zod']['output']
  : S extends TypeBoxSchema
    ? (S & { params: [] })['static']
    : never;

export type InputOf<S extends Schema> = S extends ZodSchema ? S['_zod']['input'] : OutputOf<S>;

export const TYPEBOX_KIND = Symbol.for('TypeBox.Kind');

export function libraryOf(schema: unknown): 'typebox' | 'zod' | undefined {
  if (typeof schema !== 'object' || schema === null) return undefined;
  return TYPEBOX_KIND in schema ? 'typebox' : '_zod' in schema ? 'zod' : undefined;
}

export const SCHEMA_EXPECTED = 'a schema made with @sinclair/typebox 0.34 or zod 4';

/** The TypeBox kinds behind the helpers of `@shmkit/serialize/typebox`. */
export const TEXT_KIND = 'shmkit:Text';
export const TYPED_ARRAY_KIND = 'shmkit:TypedArray';

/** What a helper of `@shmkit/serialize/zod` leaves in its check's `params.shmkit`. */
export interface ZodMark {
  readonly maxBytes?: number;
  /** The name of a typed array's class. */
  readonly array?: string;
  readonly minItems?: number;
  readonly maxItems?: number;
}
