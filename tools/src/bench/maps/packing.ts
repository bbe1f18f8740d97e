// The peers' codec: the record's 40 bytes, with no validation.
import type { Sample } from '../sample.js';

const packed = Buffer.alloc(40);
const output = new DataView(packed.buffer, packed.byteOffset);
let source: Uint8Array = packed;
let input: DataView = output;

/** The result is overwritten by the next call. */
export function packSample(sample: Sample): Buffer {
  output.setFloat64(0, sample.time, true);
  output.setFloat64(8, sample.bid, true);
  output.setFloat64(16, sample.ask, true);
  output.setFloat64(24, sample.volume, true);
  output.setUint32(32, sample.sequence, true);
  output.setUint32(36, sample.source, true);
  return packed;
}

export function unpackSample(bytes: Uint8Array): Sample {
  // lmdb hands out one buffer again and again.
  if (bytes !== source) input = new DataView(bytes.buffer, bytes.byteOffset);
  source = bytes;
  return {
    time: input.getFloat64(0, true),
    bid: input.getFloat64(8, true),
    ask: input.getFloat64(16, true),
    volume: input.getFloat64(24, true),
    sequence: input.getUint32(32, true),
    source: input.getUint32(36, true),
  };
}
