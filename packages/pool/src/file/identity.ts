import { randomFillSync } from 'node:crypto';
import { ShmError } from '@shmkit/native';
import {
  ALLOCATOR_NAMES,
  FORMAT_VERSION,
  Header,
  ID_BYTES,
  IDENTITY_BYTES,
  LIFETIMES,
  MAGIC,
  MAX_POOL_BYTES,
  MIN_POOL_BYTES,
  PURPOSE_BYTES,
} from './layout.js';

/** How a pool finds room for a block. */
export type AllocatorName = (typeof ALLOCATOR_NAMES)[number];

/** What is fixed when a pool is created. */
export interface Settings {
  readonly allocator: AllocatorName;
  readonly lifetime: (typeof LIFETIMES)[number];
  readonly maxSize: number;
  /** `pool`, or the kind of exchange that the file holds. */
  readonly purpose: string;
}

export interface Identity extends Settings {
  /** Tells this pool from an earlier one of the same name. */
  readonly id: string;
  readonly createdAtMs: number;
}

function bufferOf(header: Uint8Array): Buffer {
  return Buffer.from(header.buffer, header.byteOffset, header.byteLength);
}

export function writeIdentity(bytes: Buffer, settings: Settings): void {
  bytes.write(MAGIC, Header.magic, 'latin1');
  bytes.writeUInt32LE(FORMAT_VERSION, Header.formatVersion);
  bytes.writeUInt32LE(ALLOCATOR_NAMES.indexOf(settings.allocator), Header.allocator);
  bytes.writeUInt32LE(LIFETIMES.indexOf(settings.lifetime), Header.lifetime);
  bytes.writeDoubleLE(settings.maxSize, Header.maxSize);
  bytes.set(randomFillSync(new Uint8Array(ID_BYTES)), Header.id);
  bytes.writeDoubleLE(Date.now(), Header.createdAtMs);
  bytes.write(settings.purpose, Header.purpose, PURPOSE_BYTES, 'latin1');
}

export function assertOurs(header: Uint8Array, path: string): void {
  if (bufferOf(header).toString('latin1', 0, MAGIC.length) === MAGIC) return;
  throw new ShmError(
    'ERR_SHM_FOREIGN',
    `${path} is ${header.length === 0 ? 'an empty file, ' : ''}not a shmkit pool, and was left as it is. Choose another name, or remove the file yourself.`,
  );
}

export function idOf(header: Uint8Array): string {
  return bufferOf(header).toString('hex', Header.id, Header.id + ID_BYTES);
}

export function corruptPool(path: string, problem: string): ShmError {
  return new ShmError(
    'ERR_SHM_CORRUPT',
    `The pool ${path} is damaged: ${problem}. Restore it from a dump, or remove it with Pool.unlink().`,
  );
}

/** Reads and checks the first bytes of a file that may be anything. */
export function readIdentity(header: Uint8Array, fileSize: number, path: string): Identity {
  assertOurs(header, path);
  const bytes = bufferOf(header);
  if (bytes.length < IDENTITY_BYTES) throw corruptPool(path, `it is cut to ${fileSize} bytes`);
  const version = bytes.readUInt32LE(Header.formatVersion);
  const features = bytes.readUInt32LE(Header.requiredFeatures);
  if (version !== FORMAT_VERSION || features !== 0) {
    const extras = features === 0 ? '' : ` with features 0x${features.toString(16)}`;
    throw new ShmError(
      'ERR_SHM_MISMATCH',
      `${path} has format version ${version}${extras}; this shmkit reads format version ${FORMAT_VERSION}. Open it with the release that wrote it, or a later one.`,
    );
  }
  if (fileSize < MIN_POOL_BYTES) throw corruptPool(path, `it is cut to ${fileSize} bytes`);
  const allocator = ALLOCATOR_NAMES[bytes.readUInt32LE(Header.allocator)];
  const lifetime = LIFETIMES[bytes.readUInt32LE(Header.lifetime)];
  const maxSize = bytes.readDoubleLE(Header.maxSize);
  const purpose = bytes
    .toString('latin1', Header.purpose, Header.purpose + PURPOSE_BYTES)
    .replace(/\0+$/, '');
  const sizeIsSound = Number.isInteger(maxSize) && maxSize >= fileSize && maxSize <= MAX_POOL_BYTES;
  if (!allocator || !lifetime || !sizeIsSound || !/^[a-z-]+$/.test(purpose)) {
    throw corruptPool(path, 'its header holds impossible settings');
  }
  const createdAtMs = bytes.readDoubleLE(Header.createdAtMs);
  return { allocator, lifetime, maxSize, purpose, id: idOf(header), createdAtMs };
}
