import { isUtf8 } from 'node:buffer';
import { corrupt } from './errors.js';

/** Up to this many characters, a loop here beats a call into the runtime. */
const SHORT_WRITE = 48;
const SHORT_READ = 24;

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
  if (byteLength <= SHORT_READ) {
    const text = readShortAscii(bytes, start, byteLength);
    if (text !== undefined) return text;
  }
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

function readShortAscii(bytes: Buffer, start: number, byteLength: number): string | undefined {
  if (byteLength <= 8) return readUpToEight(bytes, start, byteLength);
  const head = readUpToEight(bytes, start, 8);
  const tail = readShortAscii(bytes, start + 8, byteLength - 8);
  return head === undefined || tail === undefined ? undefined : head + tail;
}

/** One call with a fixed number of arguments makes a flat string and nothing else. */
function readUpToEight(bytes: Buffer, start: number, count: number): string | undefined {
  if (count === 0) return '';
  const a = bytes[start];
  if (count === 1) return a > 0x7f ? undefined : char(a);
  const b = bytes[start + 1];
  if (count === 2) return (a | b) > 0x7f ? undefined : char(a, b);
  const c = bytes[start + 2];
  if (count === 3) return (a | b | c) > 0x7f ? undefined : char(a, b, c);
  const d = bytes[start + 3];
  const four = a | b | c | d;
  if (count === 4) return four > 0x7f ? undefined : char(a, b, c, d);
  const e = bytes[start + 4];
  if (count === 5) return (four | e) > 0x7f ? undefined : char(a, b, c, d, e);
  const f = bytes[start + 5];
  if (count === 6) return (four | e | f) > 0x7f ? undefined : char(a, b, c, d, e, f);
  const g = bytes[start + 6];
  if (count === 7) return (four | e | f | g) > 0x7f ? undefined : char(a, b, c, d, e, f, g);
  const h = bytes[start + 7];
  return (four | e | f | g | h) > 0x7f ? undefined : char(a, b, c, d, e, f, g, h);
}
