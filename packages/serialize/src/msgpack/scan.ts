import { MAX_MSGPACK_DEPTH } from '../limits.js';
import { ESCAPE_KEY } from './escape.js';

/** An escape puts a map and two arrays around its items. */
const MAX_WIRE_DEPTH = (MAX_MSGPACK_DEPTH + 1) * 3;

const ESCAPE_BYTES = Buffer.from(ESCAPE_KEY);

/** For the markers from 0xc0: how many bytes of number, or of length, follow. -1 if not allowed. */
// prettier-ignore
const OPERAND_BYTES = Int8Array.of(
  0, -1, 0, 0,          // nil, unused, false, true
  1, 2, 4,              // bin
  -1, -1, -1,           // ext
  4, 8,                 // float
  1, 2, 4, 8,           // uint
  1, 2, 4, 8,           // int
  -1, -1, -1, -1, -1,   // fixext
  1, 2, 4,              // str
  2, 4,                 // array
  2, 4,                 // map
);

/**
 * Checks that bytes 0 to `end` are exactly one MessagePack value with no extension types, before msgpackr
 * trusts their lengths with an allocation. Returns whether the value needs reviving.
 */
export function scan(bytes: Buffer, end: number): boolean {
  const outer: number[] = [];
  let at = 0;
  let left = 1;
  let needsReviving = false;

  while (left > 0) {
    if (at >= end) throw new Error('the value is cut short');
    const marker = bytes[at++];
    let children = 0;
    let textBytes = 0;
    if (marker >= 0x80 && marker < 0x90) children = (marker & 0x0f) * 2;
    else if (marker >= 0x90 && marker < 0xa0) children = marker & 0x0f;
    else if (marker >= 0xa0 && marker < 0xc0) textBytes = marker & 0x1f;
    else if (marker >= 0xc0 && marker < 0xe0) {
      const operandBytes = OPERAND_BYTES[marker - 0xc0];
      if (operandBytes < 0) throw new Error(`byte ${at - 1} begins no value of msgpack()`);
      const isBinary = marker >= 0xc4 && marker <= 0xc6;
      const length = isBinary || marker >= 0xd9 ? bytes.readUIntBE(at, operandBytes) : 0;
      at += operandBytes;
      if (marker >= 0xdc) children = marker >= 0xde ? length * 2 : length;
      else if (isBinary) at += length;
      else textBytes = length;
      needsReviving ||= isBinary;
    }
    if (textBytes === ESCAPE_BYTES.length && bytes[at] === ESCAPE_BYTES[0]) needsReviving = true;
    at += textBytes;
    left--;
    if (children > 0) {
      if (outer.push(left) > MAX_WIRE_DEPTH) throw new Error('the value nests too deeply');
      left = children;
    }
    while (left === 0 && outer.length > 0) left = outer.pop() as number;
  }
  if (at !== end) throw new Error(`the value takes ${at} bytes, and there are ${end}`);
  return needsReviving;
}
