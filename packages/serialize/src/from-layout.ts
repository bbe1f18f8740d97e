import type { Codec } from './codec.js';
import { parseLayout } from './layout/stored.js';
import { msgpack } from './msgpack/msgpack.js';
import { bytes, opaqueCodec, utf8 } from './plain.js';
import { recordCodec } from './record/record.js';

/**
 * The codec that a stored layout describes, for tools that do not have the schema. It enforces every
 * stored constraint, but has no code of the schema's: no refinements, defaults or migrations. The
 * values of a custom codec are its bytes.
 */
export function codecFromLayout(layout: string): Codec<unknown> {
  const parsed = parseLayout(layout);
  if (parsed.codec === 'record') return recordCodec(parsed);
  if (parsed.codec === 'custom') return opaqueCodec(layout) as Codec<unknown>;
  return { bytes, msgpack, utf8 }[parsed.codec]() as Codec<unknown>;
}
