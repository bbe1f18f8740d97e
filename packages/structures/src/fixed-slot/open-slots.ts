import { ShmError } from '@shmkit/native';
import { describeValue } from '@shmkit/native/internal';
import type { Pool } from '@shmkit/pool';
import { coreOf, type ObjectKind, openObject, type SharedObject } from '@shmkit/pool/internal';
import { type BoundCodec, describeLayout } from '@shmkit/serialize/internal';
import type { CreateOption } from './options.js';

/** What is fixed when a structure is created. Its layout is the object's only stored one. */
export type Sizes = Readonly<Record<string, number>>;

/** What a structure's slots hold. */
export interface Contents {
  readonly layout: string;
  /** Undefined when values differ in size; `maxBytes` is then one of the sizes to ask for. */
  readonly size: number | undefined;
  /** Puts a layout into words, when it is not a codec's. */
  readonly describe?: (layout: string) => string;
}

export interface SlotsRequest<S extends Sizes> extends CreateOption {
  readonly kind: ObjectKind;
  readonly name: string;
  readonly contents: Contents;
  /** A new structure needs them all. An existing one must match those that are given. */
  readonly sizes: Partial<S>;
  bodyBytes(sizes: S): number;
}

/** Opens a structure whose slots never change their size or their layout. */
export function openSlots<S extends Sizes & { maxBytes: number }>(
  pool: Pool,
  { kind, name, create, contents, sizes, bodyBytes }: SlotsRequest<S>,
): SharedObject<S> {
  return openObject<S>(coreOf(pool), {
    kind,
    name,
    create,
    bodyBytes,
    settings: sizes,
    defaults() {
      const missing = Object.keys(sizes).filter((option) => sizes[option] === undefined);
      if (missing.length === 0) return { maxBytes: contents.size } as Partial<S>;
      throw new ShmError(
        'ERR_SHM_INVALID_ARGUMENT',
        `The ${kind.name} ${describeValue(name)} does not exist yet. To create it, give ${missing.join(' and ')}.`,
      );
    },
    initialize: (object) => object.layouts.intern(contents.layout),
    attach: (object) => assertHolds(object, contents),
  });
}

/** Refuses a codec whose values differ in size. */
export function requireFixedSize(structure: string, codec: BoundCodec<unknown, never>): number {
  if (codec.size !== undefined) return codec.size;
  throw new ShmError(
    'ERR_SHM_INVALID_ARGUMENT',
    `The values of ${structure} must have a fixed size, and those of ${describeLayout(codec.layout)} have none. Use record(schema).`,
  );
}

function assertHolds(object: SharedObject<{ maxBytes: number }>, wanted: Contents): void {
  const layout = object.layouts.get(1);
  const { maxBytes } = object.settings;
  if (layout === wanted.layout && (wanted.size ?? maxBytes) === maxBytes) return;
  let sides = [layout, wanted.layout].map(wanted.describe ?? describeLayout);
  if (layout === wanted.layout) sides = [`${sides[0]} in ${maxBytes} bytes`, `${wanted.size}`];
  else if (sides[0] === sides[1]) sides = [layout, wanted.layout].map((l) => JSON.stringify(l));
  throw new ShmError(
    'ERR_SHM_MISMATCH',
    `The ${object.label} in ${object.core.path} holds ${sides[0]}, not ${sides[1]}. Open it as it is, choose another name, or delete it.`,
  );
}
