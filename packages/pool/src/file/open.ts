import { closeSync, constants, openSync, readSync } from 'node:fs';
import { endianness } from 'node:os';
import { type OpenOptions, Segment, ShmError } from '@shmkit/native';
import { checkChoice, checkInteger, openFormatted, resolvePath } from '@shmkit/native/internal';
import { createAllocator } from '../heap/allocators.js';
import { Journal } from '../transaction/journal.js';
import { bellPrefix, removeBells } from '../waiting/bell-files.js';
import {
  type AllocatorName,
  assertOurs,
  idOf,
  readIdentity,
  type Settings,
  writeIdentity,
} from './identity.js';
import {
  ALLOCATOR_NAMES,
  Header,
  IDENTITY_BYTES,
  MAX_POOL_BYTES,
  MIN_POOL_BYTES,
  PAGE_BYTES,
} from './layout.js';
import { Memory } from './memory.js';

/** Options of `Pool.open`. */
export interface PoolOptions extends OpenOptions {
  /** Bytes to commit when the pool is created. At least 256 KiB, the default; it grows by itself. */
  size?: number;
  /** The size that the pool never grows past, fixed at creation. At most 32 GiB, the default. */
  maxSize?: number;
  /** Fixed at creation. Default `tlsf`. */
  allocator?: AllocatorName;
  /** How long a synchronous call waits for a live holder of the write lock. Default 10,000. */
  lockTimeoutMs?: number;
}

export function wholePages(byteLength: number): number {
  return byteLength - (byteLength % PAGE_BYTES);
}

function format(buffer: ArrayBuffer, path: string, settings: Settings): void {
  const memory = new Memory({ path, buffer, refresh() {}, grow() {} });
  writeIdentity(memory.bytes, settings);
  const journal = new Journal(memory);
  journal.clear();
  createAllocator(settings.allocator, memory, journal).initialize(buffer.byteLength);
  memory.f64[Header.heapEnd / 8] = buffer.byteLength;
  journal.clear();
}

function assertSettings(stored: Settings, wanted: Partial<Settings>, path: string): void {
  if (wanted.purpose !== undefined && wanted.purpose !== stored.purpose) {
    throw new ShmError(
      'ERR_SHM_MISMATCH',
      `${path} is of kind "${stored.purpose}", not "${wanted.purpose}". Choose another name, or remove it with Pool.unlink().`,
    );
  }
  for (const key of ['allocator', 'lifetime', 'maxSize'] as const) {
    if (wanted[key] === undefined || wanted[key] === stored[key]) continue;
    throw new ShmError(
      'ERR_SHM_MISMATCH',
      `${path} was created with ${key} ${stored[key]}, not ${wanted[key]}. Leave the option out to accept it.`,
    );
  }
}

/** Opens or creates a pool's file. Without a `purpose`, any is accepted. */
export function openPoolFile(name: string, options: PoolOptions, purpose?: string): Segment {
  const { create, permissions, directory, lifetime, trustedOwners, allocator } = options;
  const path = resolvePath(name, directory);
  if (endianness() !== 'LE') {
    throw new ShmError(
      'ERR_SHM_UNSUPPORTED',
      `${path} cannot be opened: pools are little-endian, and this ${process.arch} machine is not.`,
    );
  }
  const { maxSize = MAX_POOL_BYTES, size = MIN_POOL_BYTES } = options;
  checkInteger('maxSize', maxSize, MIN_POOL_BYTES, MAX_POOL_BYTES);
  checkInteger('size', size, MIN_POOL_BYTES, maxSize);
  if (allocator !== undefined) checkChoice('allocator', allocator, ALLOCATOR_NAMES);
  const settings: Settings = {
    allocator: allocator ?? 'tlsf',
    lifetime: lifetime ?? 'persistent',
    maxSize,
    purpose: purpose ?? 'pool',
  };
  const segment = openFormatted(
    name,
    { create, permissions, directory, lifetime, trustedOwners },
    {
      size: Math.min(wholePages(size + PAGE_BYTES - 1), wholePages(maxSize)),
      maxSize,
      headerBytes: IDENTITY_BYTES,
      initialize: (buffer) => format(buffer, path, settings),
      check: readIdentity,
      removed: (header) => removeBells(bellPrefix(path, idOf(header))),
    },
  );
  // Compared only now: what a dead last-close pool was created with no longer matters.
  try {
    const header = new Uint8Array(segment.buffer, 0, IDENTITY_BYTES);
    const wanted = { allocator, lifetime, maxSize: options.maxSize, purpose };
    assertSettings(readIdentity(header, segment.size, path), wanted, path);
    return segment;
  } catch (error) {
    segment.close();
    throw error;
  }
}

/** The first bytes of the file at `path`, or nothing when there is no such file. */
export function readHeader(path: string): Uint8Array | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    const header = new Uint8Array(IDENTITY_BYTES);
    return header.subarray(0, readSync(descriptor, header, 0, IDENTITY_BYTES, 0));
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    if (code === 'ENOENT') return undefined;
    const notAFile = code === 'ELOOP' || code === 'EISDIR' || code === 'ESPIPE';
    throw new ShmError(
      notAFile ? 'ERR_SHM_FOREIGN' : code === 'EACCES' ? 'ERR_SHM_PERMISSION' : 'ERR_SHM_SYSTEM',
      `${path} ${notAFile ? 'is not a regular file' : `cannot be read (${code})`}, and was left as it is.`,
      { cause },
    );
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export function unlinkPoolFile(name: string, directory: string | undefined): boolean {
  const path = resolvePath(name, directory);
  const header = readHeader(path);
  if (!header) return false;
  assertOurs(header, path);
  const bells = bellPrefix(path, idOf(header));
  const removed = Segment.unlink(name, { directory });
  removeBells(bells);
  return removed;
}
