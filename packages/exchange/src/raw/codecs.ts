import { ShmError } from '@shmkit/native';
import type { Codec } from '@shmkit/serialize';
import { type BoundCodec, codecFromLayout, type Reader } from '@shmkit/serialize/internal';
import { ANY_LAYOUT } from '../hub/compatibility.js';

const copyOut: Reader<Buffer> = ({ bytes }, byteOffset, byteLength) => {
  const copy = Buffer.allocUnsafe(byteLength);
  if (byteLength > 64) bytes.copy(copy, 0, byteOffset, byteOffset + byteLength);
  else for (let index = 0; index < byteLength; index++) copy[index] = bytes[byteOffset + index];
  return copy;
};

function cannotEncode(): never {
  throw new ShmError('ERR_SHM_STATE', 'A raw consumer has no layout to encode in.');
}

/** Reads what any layout wrote, as a private copy of its bytes. */
export const anyLayoutCodec: BoundCodec<Buffer, never> = {
  layout: ANY_LAYOUT,
  size: undefined,
  write: cannotEncode,
  encode: cannotEncode,
  reader: () => copyOut,
};

/** Lets a `Producer` send bytes that are encoded in `layout` already. It refuses any that are not. */
export function encodedCodec(layout: string): Codec<Uint8Array> {
  const codec = codecFromLayout(layout);
  return {
    layout,
    size: codec.size,
    encode(bytes) {
      codec.decode(bytes);
      return bytes;
    },
    decode: (bytes) => bytes,
  };
}
