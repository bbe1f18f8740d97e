import { isUtf8 } from 'node:buffer';
import { corrupt } from './errors.js';

/** Up to this many characters, a loop here beats a call into the runtime. */
const SHORT_WRITE = 48;
const SHORT_READ = 16;

/** Buffer's string methods mishandle offsets past this one in some versions of Node.js. */
const MAX_NATIVE_OFFSET = 2 ** 31 - 1;

const encoder = new TextEncoder();
const char = String.fromCharCode;

/** False if the text has a lone surrogate, which UTF-8 cannot hold. */
export function isWellFormed(text: string): boolean {
  return (text as string & { isWellFormed(): boolean }).isWellFormed();
}

export function countCodePoints(text: string): number {
  let count = 0;
  for (let index = 0; index < text.length; count++) {
    index += (text.codePointAt(index) as number) > 0xffff ? 2 : 1;
  }
  return count;
}

/** Returns the bytes written, or -1 if the text has a lone surrogate or needs over `maxBytes`. */
export function writeUtf8(text: string, bytes: Buffer, start: number, maxBytes: number): number {
  const { length } = text;
  if (length > maxBytes) return -1;
  if (length <= SHORT_WRITE) {
    let index = 0;
    for (; index < length; index++) {
      const unit = text.charCodeAt(index);
      if (unit > 0x7f) break;
      bytes[start + index] = unit;
    }
    if (index === length) return length;
  }
  return writeAnyUtf8(text, bytes, start, maxBytes);
}

function writeAnyUtf8(text: string, bytes: Buffer, start: number, maxBytes: number): number {
  if (!isWellFormed(text)) return -1;
  const end = start + maxBytes;
  if (text.length * 3 <= maxBytes && end <= MAX_NATIVE_OFFSET) {
    return bytes.write(text, start, maxBytes);
  }
  const { read, written } = encoder.encodeInto(text, bytes.subarray(start, end));
  return read === text.length ? written : -1;
}

/** Returns undefined unless the bytes are valid UTF-8. */
export function tryReadUtf8(bytes: Buffer, start: number, byteLength: number): string | undefined {
  if (byteLength > SHORT_READ) return readAnyUtf8(bytes, start, byteLength);
  let bits = 0;
  for (let index = 0; index < byteLength; index++) bits |= bytes[start + index];
  return bits > 0x7f ? readAnyUtf8(bytes, start, byteLength) : readAscii(bytes, start, byteLength);
}

function readAnyUtf8(bytes: Buffer, start: number, byteLength: number): string | undefined {
  const end = start + byteLength;
  const text =
    end <= MAX_NATIVE_OFFSET
      ? bytes.toString('utf8', start, end)
      : bytes.subarray(start, end).toString();
  // Decoding puts U+FFFD in place of damage, so only text that has one needs a closer look.
  return text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end)) ? undefined : text;
}

export function readUtf8(bytes: Buffer, start: number, byteLength: number): string {
  const text = tryReadUtf8(bytes, start, byteLength);
  if (text === undefined) throw corrupt('the text is not valid UTF-8');
  return text;
}

/** One call with a fixed number of arguments allocates a flat string and nothing else. */
function readAscii(b: Buffer, i: number, count: number): string {
  // prettier-ignore
  switch (count) {
    case 1: return char(b[i]);
    case 2: return char(b[i], b[i + 1]);
    case 3: return char(b[i], b[i + 1], b[i + 2]);
    case 4: return char(b[i], b[i + 1], b[i + 2], b[i + 3]);
    case 5: return char(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4]);
    case 6: return char(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5]);
    case 7: return char(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5], b[i + 6]);
    case 8: return char(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5], b[i + 6], b[i + 7]);
    case 9: return char(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5], b[i + 6], b[i + 7],
      b[i + 8]);
    case 10: return char(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5], b[i + 6], b[i + 7],
      b[i + 8], b[i + 9]);
    case 11: return char(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5], b[i + 6], b[i + 7],
      b[i + 8], b[i + 9], b[i + 10]);
    case 12: return char(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5], b[i + 6], b[i + 7],
      b[i + 8], b[i + 9], b[i + 10], b[i + 11]);
    case 13: return char(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5], b[i + 6], b[i + 7],
      b[i + 8], b[i + 9], b[i + 10], b[i + 11], b[i + 12]);
    case 14: return char(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5], b[i + 6], b[i + 7],
      b[i + 8], b[i + 9], b[i + 10], b[i + 11], b[i + 12], b[i + 13]);
    case 15: return char(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5], b[i + 6], b[i + 7],
      b[i + 8], b[i + 9], b[i + 10], b[i + 11], b[i + 12], b[i + 13], b[i + 14]);
    case 16: return char(b[i], b[i + 1], b[i + 2], b[i + 3], b[i + 4], b[i + 5], b[i + 6], b[i + 7],
      b[i + 8], b[i + 9], b[i + 10], b[i + 11], b[i + 12], b[i + 13], b[i + 14], b[i + 15]);
    default: return '';
  }
}
