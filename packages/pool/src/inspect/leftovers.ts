// What dead processes have left in a directory.
import { closeSync, constants, lstatSync, openSync, readdirSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ShmError } from '@shmkit/native';
import {
  countHolders,
  DRAFT_PREFIX,
  removeUnheld,
  resolveDirectory,
} from '@shmkit/native/internal';
import { bellPrefix, parseBellPath } from '../waiting/bell-files.js';
import { PoolObserver } from './observer.js';
import { listPools, removePool, type VisitOptions } from './pool-files.js';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
/** A new doorbell is without a listener for a moment, so one of an unknown pool is tried twice. */
const SECOND_TRY_MS = 100;

export interface Leftover {
  readonly name: string;
  readonly kind: 'last-close' | 'persistent' | 'doorbell' | 'draft';
  readonly bytes: number;
  /** False when it has come into use since. */
  remove(): boolean;
}

/** Undefined for a file that has gone, or that we cannot be sure about. */
function unlessUnsure<R>(work: () => R): R | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof ShmError) return undefined;
    throw error;
  }
}

/** Opening a FIFO for writing fails with ENXIO when nobody has it open for reading. */
function isUnheard(path: string): boolean {
  try {
    closeSync(openSync(path, constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW));
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ENXIO';
  }
}

function removeBellFile(path: string): boolean {
  try {
    unlinkSync(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
  }
  return true;
}

/** Side files first, then every pool that nobody has open. Other users' files count only if trusted. */
export async function findLeftovers(options: VisitOptions): Promise<Leftover[]> {
  const folder = resolveDirectory(options.directory);
  const owners = [process.geteuid?.(), ...(options.trustedOwners ?? [])];
  // Listed before the pools are looked at: whoever made one of these had joined its pool by then.
  const entries = readdirSync(folder).sort();
  const liveOwners = new Map<string, number[]>();
  const pools: Leftover[] = [];
  for (const name of listPools(folder).names) {
    const observer = unlessUnsure(() => new PoolObserver(name, options));
    if (!observer) continue;
    const { identity, participants, memory, path } = observer.live;
    const alive = participants.liveOwners();
    liveOwners.set(bellPrefix(path, identity.id), alive);
    if (observer.handleCount === 0 && alive.length === 0) {
      const remove = (): boolean => removePool(name, folder, identity.id);
      pools.push({ name, kind: identity.lifetime, bytes: memory.byteLength, remove });
    }
    observer.close();
  }

  const sideFiles: Leftover[] = [];
  const orphans: Leftover[] = [];
  for (const name of entries) {
    const path = join(folder, name);
    const bell = parseBellPath(path);
    const isDraft = name.startsWith(DRAFT_PREFIX) && UUID.test(name.slice(DRAFT_PREFIX.length));
    const status = bell || isDraft ? lstatSync(path, { throwIfNoEntry: false }) : undefined;
    if (!status || !owners.includes(status.uid)) continue;
    if (bell && status.isFIFO()) {
      const found: Leftover = {
        name,
        kind: 'doorbell',
        bytes: 0,
        remove: () => removeBellFile(path),
      };
      const alive = liveOwners.get(bell.prefix);
      if (alive?.includes(bell.owner) === false) sideFiles.push(found);
      else if (!alive && isUnheard(path)) orphans.push(found);
    } else if (isDraft && status.isFile() && unlessUnsure(() => countHolders(path)) === 0) {
      const remove = (): boolean => removeUnheld(path, { headerBytes: 0 });
      sideFiles.push({ name, kind: 'draft', bytes: status.size, remove });
    }
  }
  if (orphans.length > 0) await sleep(SECOND_TRY_MS);
  return [...sideFiles, ...orphans.filter(({ name }) => isUnheard(join(folder, name))), ...pools];
}
