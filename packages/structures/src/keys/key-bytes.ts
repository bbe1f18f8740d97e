import { types } from 'node:util';
import { ShmError } from '@shmkit/native';
import { describeValue } from '@shmkit/native/internal';

/** The longest key, in bytes. A string counts as UTF-8. */
export const MAX_KEY_BYTES = 0xffff;

/** Up to this length a loop copies faster than a call into the runtime. */
const SHORT_KEY = 48;
/** An engine may write NaN with any of its bit patterns, and keys are compared by their bytes. */
const NAN_BITS = 0x7ff8_0000_0000_0000n;
const LONE_SURROGATE = /\p{Cs}/u;

const buffer = new ArrayBuffer(MAX_KEY_BYTES + 1);
const bytes = Buffer.from(buffer);
const words = new Int32Array(buffer);

function wrongKey(expected: string, key: unknown): ShmError {
  const message = `The key must be ${expected}, but is ${describeValue(key)}.`;
  return new ShmError('ERR_SHM_INVALID_ARGUMENT', message);
}

function checkLength(byteLength: number): void {
  if (byteLength <= MAX_KEY_BYTES) return;
  throw new ShmError(
    'ERR_SHM_LIMIT',
    `The key has at least ${byteLength} bytes, and the limit is ${MAX_KEY_BYTES}. Use a digest of it as the key.`,
  );
}

/** Writes four characters to a word. False when one of them is not ASCII. */
function writeAscii(key: string): boolean {
  const { length } = key;
  let seen = 0;
  let word = 0;
  for (let index = 0; index < length; index++) {
    const code = key.charCodeAt(index);
    seen |= code;
    word |= code << (index << 3);
    if ((index & 3) === 3) {
      words[index >> 2] = word;
      word = 0;
    }
  }
  words[length >> 2] = word;
  return seen < 0x80;
}

class KeyBytes {
  /** The key is the first `byteLength` of these. */
  readonly bytes: Buffer = bytes;
  /** The same memory. Zeroes fill the rest of the word at `byteLength >> 2`. */
  readonly words: Int32Array = words;
  byteLength = 0;

  setString(key: unknown): void {
    if (typeof key !== 'string') throw wrongKey('a string', key);
    if (key.length <= SHORT_KEY && writeAscii(key)) this.byteLength = key.length;
    else this.setUtf8(key);
  }

  setBinary(key: unknown): void {
    if (!(key instanceof Uint8Array || types.isUint8Array(key))) {
      throw wrongKey('a Uint8Array', key);
    }
    const { length } = key;
    checkLength(length);
    if (length > SHORT_KEY) bytes.set(key);
    else for (let index = 0; index < length; index++) bytes[index] = key[index];
    this.end(length);
  }

  /** As in a `Map`, -0 is 0 and there is one NaN. */
  setNumber(key: unknown): void {
    if (typeof key !== 'number') throw wrongKey('a number', key);
    this.end(Number.isNaN(key) ? bytes.writeBigUInt64LE(NAN_BITS) : bytes.writeDoubleLE(key + 0));
  }

  /** The key in memory of its own. */
  copy(): Uint8Array {
    return new Uint8Array(buffer.slice(0, this.byteLength));
  }

  private setUtf8(key: string): void {
    checkLength(key.length);
    checkLength(Buffer.byteLength(key));
    if (LONE_SURROGATE.test(key)) {
      throw wrongKey('text with no lone surrogate, which UTF-8 cannot hold', key);
    }
    this.end(bytes.write(key));
  }

  private end(byteLength: number): void {
    words[byteLength >> 2] &= (1 << ((byteLength & 3) << 3)) - 1;
    this.byteLength = byteLength;
  }
}

/**
 * The key of the operation under way. Every structure in this thread shares it, so set it after the
 * last call into a user's code, such as a codec or a callback.
 */
export const keyBytes = new KeyBytes();
