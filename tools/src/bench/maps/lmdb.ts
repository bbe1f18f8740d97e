// lmdb at its fastest: no syncing, a writable map, and records packed by hand instead of msgpack.
import { join } from 'node:path';
import { open, type RootDatabase } from 'lmdb';
import type { Metrics } from '../harness/suite.js';
import type { Trial } from '../harness/trial.js';
import { packSample, unpackSample } from './packing.js';
import { fill, getStep, insertRate, type Load, overwriteStep, type Store } from './workload.js';

export function openStore(
  trial: Trial,
  keys: number,
  name = 'lmdb',
): Store & { database: RootDatabase<Buffer, string> } {
  const database = open<Buffer, string>({
    path: join(trial.directory, name),
    encoding: 'binary',
    mapSize: 2 ** 31,
    noSync: true,
    noMetaSync: true,
    noMemInit: true,
    overlappingSync: false,
    useWritemap: true,
  });
  const store: Store = {
    get: (key) => unpackSample(database.getBinaryFast(key) as Buffer),
    set: (key, sample) => database.putSync(key, packSample(sample)),
  };
  database.transactionSync(() => fill(store, keys));
  return { ...store, database };
}

export function get(trial: Trial, { keys }: Load): Promise<Metrics> {
  return trial.rate(getStep(openStore(trial, keys), keys));
}

export function overwrite(trial: Trial, { keys }: Load): Promise<Metrics> {
  return trial.rate(overwriteStep(openStore(trial, keys), keys));
}

export function insert(trial: Trial, { keys }: Load): Metrics {
  return insertRate(trial, (name) => openStore(trial, 0, name), keys);
}
