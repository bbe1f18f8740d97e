import { createHash } from 'node:crypto';

/**
 * A dump. Numbers are little-endian.
 *
 *    0  12 bytes  magic
 *   12  u32       version
 *   16  frames    the manifest, and then one for each CHUNK_BYTES of the pool. Nothing follows.
 *
 * A frame is a u32 length, a payload of that length, and the SHA-256 of the digest before it, the
 * length and the payload. For the first frame, the 16 bytes above stand for that digest.
 */
export const MAGIC = 'SHMKITDUMP\r\n';
export const VERSION = 1;
export const START_BYTES = 16;
export const LENGTH_BYTES = 4;
export const DIGEST_BYTES = 32;

/** A chunk's payload is its bytes as raw DEFLATE. The last chunk may be shorter. */
export const CHUNK_BYTES = 1024 * 1024;
export const MAX_PAYLOAD_BYTES = 2 * CHUNK_BYTES;

/** As UTF-8 JSON. A reader ignores fields that it does not know. */
export interface Manifest {
  readonly name: string;
  readonly kind: string;
  readonly lifetime: string;
  /** Of the pool, in bytes. */
  readonly size: number;
  readonly objects: number;
  /** ISO 8601. */
  readonly dumpedAt: string;
}

export function digestOf(previous: Uint8Array, length: Uint8Array, payload: Uint8Array): Buffer {
  return createHash('sha256').update(previous).update(length).update(payload).digest();
}

/** The parts of a pool that its frames hold, in order. */
export function* chunksOf(pool: ArrayBuffer): Generator<Uint8Array> {
  for (let at = 0; at < pool.byteLength; at += CHUNK_BYTES) {
    yield new Uint8Array(pool, at, Math.min(CHUNK_BYTES, pool.byteLength - at));
  }
}
