// Finds, opens and removes pools as a tool does: without becoming one of their users.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { type OpenOptions, ShmError } from '@shmkit/native';
import {
  isValidName,
  openUnattached,
  removeUnheld,
  resolveDirectory,
  resolvePath,
} from '@shmkit/native/internal';
import { PoolCore } from '../core.js';
import { assertOurs, idOf, readIdentity } from '../file/identity.js';
import { IDENTITY_BYTES, MAGIC } from '../file/layout.js';
import { readHeader } from '../file/open.js';
import { bellPrefix, removeBells } from '../waiting/bell-files.js';

export interface VisitOptions extends Pick<OpenOptions, 'directory' | 'trustedOwners'> {
  /** Without it the visitor only looks on: it takes no slot, no lock, and cannot write. */
  readonly lockTimeoutMs?: number;
}

/** A core that neither keeps a last-close pool nor removes a dead one. */
export function visitPool(name: string, options: VisitOptions): PoolCore {
  const segment = openUnattached(
    name,
    { ...options, readOnly: options.lockTimeoutMs === undefined },
    { headerBytes: IDENTITY_BYTES, check: readIdentity },
  );
  try {
    return new PoolCore(segment, options.lockTimeoutMs ?? 0);
  } catch (error) {
    segment.close();
    throw error;
  }
}

export function isPoolFile(path: string): boolean {
  return Buffer.from(readHeader(path) ?? []).toString('latin1', 0, MAGIC.length) === MAGIC;
}

/** The files that begin as a pool does, sorted, and those whose beginning we may not read. */
export function listPools(directory?: string): { names: string[]; forbidden: string[] } {
  const folder = resolveDirectory(directory);
  const found = { names: [] as string[], forbidden: [] as string[] };
  const entries = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isFile());
  const names = entries.map(({ name }) => name).filter(isValidName);
  for (const name of names.sort()) {
    try {
      if (isPoolFile(join(folder, name))) found.names.push(name);
    } catch (error) {
      if (!(error instanceof ShmError) || error.code === 'ERR_SHM_SYSTEM') throw error;
      if (error.code === 'ERR_SHM_PERMISSION') found.forbidden.push(name);
    }
  }
  return found;
}

/** Removes a pool, however damaged, unless it is in use or has another `id`. Says whether it did. */
export function removePool(name: string, directory?: string, id?: string): boolean {
  const path = resolvePath(name, directory);
  readHeader(path); // Refuses what is not a regular file.
  return removeUnheld(
    path,
    {
      headerBytes: IDENTITY_BYTES,
      removed: (header) => removeBells(bellPrefix(path, idOf(header))),
    },
    (header) => {
      assertOurs(header, path);
      return id === undefined || id === idOf(header);
    },
  );
}
