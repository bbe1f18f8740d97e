import { constants, deflateRawSync } from 'node:zlib';
import type { Progress } from '../output/progress.js';
import { writeAll } from './descriptors.js';
import {
  chunksOf,
  digestOf,
  LENGTH_BYTES,
  MAGIC,
  type Manifest,
  START_BYTES,
  VERSION,
} from './layout.js';

/** Returns how many bytes it wrote. */
export function writeDump(
  fd: number,
  manifest: Manifest,
  pool: ArrayBuffer,
  progress: Progress,
): number {
  let digest: Buffer = Buffer.alloc(START_BYTES);
  digest.writeUInt32LE(VERSION, digest.write(MAGIC, 'latin1'));
  writeAll(fd, digest);
  let writtenBytes = START_BYTES;
  const writeFrame = (payload: Uint8Array): void => {
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32LE(payload.length);
    digest = digestOf(digest, length, payload);
    const frame = Buffer.concat([length, payload, digest]);
    writeAll(fd, frame);
    writtenBytes += frame.length;
  };
  writeFrame(Buffer.from(JSON.stringify(manifest)));
  for (const chunk of chunksOf(pool)) {
    progress.update(chunk.byteOffset, pool.byteLength);
    writeFrame(deflateRawSync(chunk, { level: constants.Z_BEST_SPEED }));
  }
  return writtenBytes;
}
