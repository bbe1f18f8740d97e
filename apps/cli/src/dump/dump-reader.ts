import { inflateRawSync } from 'node:zlib';
import { ShmError } from '@shmkit/native';
import type { Progress } from '../output/progress.js';
import { readUpTo } from './descriptors.js';
import {
  CHUNK_BYTES,
  chunksOf,
  DIGEST_BYTES,
  digestOf,
  LENGTH_BYTES,
  MAGIC,
  type Manifest,
  MAX_PAYLOAD_BYTES,
  START_BYTES,
  VERSION,
} from './layout.js';

/** Reads a dump once, from start to end, and uses no frame before its checksum has been checked. */
export class DumpReader {
  readonly manifest: Manifest;
  private digest: Buffer;
  private position = START_BYTES;

  constructor(
    private readonly fd: number,
    /** Names the input in messages. */
    private readonly label: string,
  ) {
    const start = readUpTo(fd, START_BYTES);
    if (start.length < START_BYTES || start.toString('latin1', 0, MAGIC.length) !== MAGIC) {
      const what = start.length === 0 ? 'empty' : 'not a shmkit dump';
      throw new ShmError('ERR_SHM_FOREIGN', `${label} is ${what}. Nothing was restored.`);
    }
    const version = start.readUInt32LE(MAGIC.length);
    if (version !== VERSION) {
      throw new ShmError(
        'ERR_SHM_MISMATCH',
        `${label} has dump version ${version}; this shmkit reads version ${VERSION}. Use the release that wrote it, or a later one.`,
      );
    }
    this.digest = start;
    this.manifest = this.decodeFrame((payload) => {
      const manifest = JSON.parse(payload.toString()) as Manifest;
      const isSound = typeof manifest.name === 'string' && Number.isSafeInteger(manifest.size);
      return isSound ? manifest : undefined;
    });
  }

  readInto(pool: ArrayBuffer, progress: Progress): void {
    for (const chunk of chunksOf(pool)) {
      progress.update(chunk.byteOffset, pool.byteLength);
      const inflate = (payload: Buffer): Buffer | undefined => {
        const bytes = inflateRawSync(payload, { maxOutputLength: CHUNK_BYTES });
        return bytes.length === chunk.length ? bytes : undefined;
      };
      chunk.set(this.decodeFrame(inflate));
    }
    if (readUpTo(this.fd, 1).length > 0)
      throw this.damaged(`it goes on after its end at byte ${this.position}`);
  }

  private decodeFrame<T>(decode: (payload: Buffer) => T | undefined): T {
    const frame = `the frame at byte ${this.position}`;
    const length = this.read(LENGTH_BYTES);
    if (length.readUInt32LE() > MAX_PAYLOAD_BYTES)
      throw this.damaged(`${frame} has an impossible length`);
    const payload = this.read(length.readUInt32LE());
    this.digest = digestOf(this.digest, length, payload);
    if (!this.digest.equals(this.read(DIGEST_BYTES)))
      throw this.damaged(`${frame} fails its checksum`);
    let cause: unknown;
    try {
      const decoded = decode(payload);
      if (decoded !== undefined) return decoded;
    } catch (error) {
      cause = error;
    }
    throw this.damaged(`${frame} does not hold what belongs there`, cause);
  }

  private read(byteLength: number): Buffer {
    const bytes = readUpTo(this.fd, byteLength);
    this.position += bytes.length;
    if (bytes.length < byteLength) throw this.damaged(`it is cut short at byte ${this.position}`);
    return bytes;
  }

  private damaged(problem: string, cause?: unknown): ShmError {
    const message = `${this.label} is damaged: ${problem}. Nothing was restored.`;
    return new ShmError('ERR_SHM_CORRUPT', message, { cause });
  }
}
