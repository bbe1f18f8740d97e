import { Pool } from '@shmkit/pool';
import { record } from '@shmkit/serialize';
import { PrefixTree } from '@shmkit/structures/prefix-tree';
import type { Metrics } from '../harness/suite.js';
import type { Trial } from '../harness/trial.js';
import { fill, getStep, insertRate, keyFor, type Load } from '../maps/workload.js';
import { SampleSchema } from '../sample.js';
import { scanStep } from './workload.js';

const codec = record(SampleSchema);
const tree = PrefixTree.open(Pool.open('bench'), 'samples', { value: codec });

export async function get(trial: Trial, { keys }: Load): Promise<Metrics> {
  fill(tree, keys);
  let overheadBytes = tree.stats().bytes;
  for (let index = 0; index < keys; index++) overheadBytes -= keyFor(index).length + codec.size;
  return { ...(await trial.rate(getStep(tree, keys))), overheadBytes: overheadBytes / keys };
}

export function insert(trial: Trial, { keys }: Load): Metrics {
  return insertRate(
    trial,
    (name) => PrefixTree.open(Pool.open(name), 'samples', { value: codec }),
    keys,
  );
}

export function scan(trial: Trial, { keys }: Load): Promise<Metrics> {
  fill(tree, keys);
  return trial.rate(
    scanStep((prefix, visit) => {
      for (const [key, sample] of tree.entries({ prefix })) visit(key, sample);
    }),
  );
}
