import type { Metrics } from '../harness/suite.js';
import type { Trial } from '../harness/trial.js';
import { openStore } from '../maps/lmdb.js';
import { unpackSample } from '../maps/packing.js';
import type { Load } from '../maps/workload.js';
import { scanStep } from './workload.js';

export function scan(trial: Trial, { keys }: Load): Promise<Metrics> {
  const { database } = openStore(trial, keys);
  return trial.rate(
    scanStep((prefix, visit) => {
      for (const { key, value } of database.getRange({ start: prefix, end: `${prefix}~` })) {
        visit(key, unpackSample(value));
      }
    }),
  );
}
