import { type BoundCodec, type Region, regionOf } from '@shmkit/serialize/internal';

/** Copies up to this size are quicker word by word than through a typed array's `set`. */
export const SHORT_COPY_BYTES = 128;

/** A value in private memory, checked and ready to be stored. */
export interface Encoded {
  readonly bytes: Uint8Array;
  /** The same bytes, padded to whole words, when they are few. */
  readonly words: Int32Array | undefined;
}

/** Encodes values before anything is claimed or locked, because that may run a user's code. */
export class Encoder<Input> {
  /** For short records. It is taken while in use: a getter may encode another. */
  private idle: (Encoded & Region) | undefined;

  constructor(private readonly codec: BoundCodec<unknown, Input>) {
    const { size } = codec;
    if (size === undefined || size > SHORT_COPY_BYTES) return;
    const words = new Int32Array(Math.ceil(size / 4));
    const { view, bytes } = regionOf(new Uint8Array(words.buffer, 0, size));
    this.idle = { view, bytes, words };
  }

  /** The result is valid until the next call, and may be the caller's own bytes. */
  encode(value: Input): Encoded {
    const { idle, codec } = this;
    if (idle === undefined) return { bytes: codec.encode(value), words: undefined };
    this.idle = undefined;
    try {
      codec.write(value, idle, 0);
    } finally {
      this.idle = idle;
    }
    return idle;
  }
}

/** A copy that stays valid. */
export function keep({ bytes }: Encoded): Encoded {
  return { bytes: new Uint8Array(bytes), words: undefined };
}
