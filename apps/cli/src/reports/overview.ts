import { listPools, PoolObserver, usedBytesOf } from '@shmkit/pool/internal';
import { codeOf, explain } from '../failures.js';
import { type PlaceFlags, placeOf } from '../options.js';
import { describeHandle, type HandleReport, Handles } from './processes.js';

/** One pool, from the outside. Sizes are in bytes. */
export interface Overview {
  name: string;
  kind: string;
  lifetime: string;
  size: number;
  used: number;
  createdAt: Date;
  /** Distinct pids. Processes in different containers may share one. */
  processes: number;
  handles: number;
  isDead: boolean;
  /** A live handle that keeps the write lock. */
  lockHolder?: HandleReport;
}

export interface Unreadable {
  name: string;
  error: string;
}

export function overviewOf(observer: PoolObserver): Overview {
  const { live, name } = observer;
  const { identity, participants } = live;
  const holder = observer.lockHolder();
  const pids = participants.liveOwners().map((owner) => participants.info(owner).pid);
  return {
    name,
    kind: identity.purpose,
    lifetime: identity.lifetime,
    size: live.memory.byteLength,
    used: observer.look(usedBytesOf),
    createdAt: new Date(identity.createdAtMs),
    processes: new Set(pids).size,
    handles: pids.length,
    isDead: observer.isDead,
    lockHolder: holder === undefined ? undefined : new Handles(live).of(holder),
  };
}

/** What is wrong with a pool, or nothing. */
export function warningOf({ isDead, lockHolder }: Overview): string {
  if (lockHolder) return `locked by ${describeHandle(lockHolder)}`;
  return isDead ? 'dead: no holder is left' : '';
}

export function observe<R>(
  name: string,
  flags: PlaceFlags,
  read: (observer: PoolObserver) => R,
): R {
  const observer = new PoolObserver(name, placeOf(flags));
  try {
    return read(observer);
  } finally {
    observer.close();
  }
}

/** Reads each of the pools, by default all in the directory. One that has gone meanwhile is left out. */
export function observeEach<R>(
  flags: PlaceFlags,
  read: (observer: PoolObserver) => R,
  names = listPools(flags.directory).names,
): (R | Unreadable)[] {
  return names.flatMap<R | Unreadable>((name) => {
    try {
      return [observe(name, flags, read)];
    } catch (error) {
      return codeOf(error) === 'ERR_SHM_NOT_FOUND' ? [] : [{ name, error: explain(error) }];
    }
  });
}

/** Makes a table's cell of a fact that an unreadable pool does not have. */
export function ifReadable<R extends object, V>(
  fact: (row: R) => V,
): (row: R | Unreadable) => V | undefined {
  return (row) => ('error' in row ? undefined : fact(row));
}
