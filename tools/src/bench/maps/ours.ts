import { Pool } from '@shmkit/pool';
import { record } from '@shmkit/serialize';
import { SharedMap } from '@shmkit/structures/map';
import type { Metrics } from '../harness/suite.js';
import type { Trial } from '../harness/trial.js';
import { checkSample, makeSample, type Sample, SampleSchema } from '../sample.js';
import { fill, getStep, insertRate, keyFor, type Load, overwriteStep } from './workload.js';

const SAMPLE_BYTES = 40;

const pool = Pool.open('bench');
const options = { value: record(SampleSchema) };
const map = SharedMap.open(pool, 'samples', options);

/** Any number of processes may run it together. */
export async function get(trial: Trial, { keys }: Load): Promise<Metrics> {
  if (map.setIfAbsent(keyFor(0), makeSample(0))) fill(map, keys);
  const step = getStep(map, keys);
  await trial.ready();
  return trial.rate(step);
}

export function overwrite(trial: Trial, { keys }: Load): Promise<Metrics> {
  fill(map, keys);
  return trial.rate(overwriteStep(map, keys));
}

export function insert(trial: Trial, { keys }: Load): Metrics {
  return insertRate(trial, (name) => SharedMap.open(Pool.open(name), 'samples', options), keys);
}

/** Times every `set` on the way to `keys`, and weighs the result. */
export function grow(trial: Trial, { keys }: Load): Metrics {
  const count = trial.quick ? keys / 10 : keys;
  const usedBefore = pool.info().used;
  let longestMs = 0;
  let payloadBytes = 0;
  for (let index = 0, beforeMs = performance.now(); index < count; index++) {
    const key = keyFor(index);
    map.set(key, makeSample(index));
    const afterMs = performance.now();
    longestMs = Math.max(longestMs, afterMs - beforeMs);
    beforeMs = afterMs;
    payloadBytes += key.length + SAMPLE_BYTES;
  }
  if (map.size !== count) throw new Error(`Expected ${count} entries, got ${map.size}`);
  for (let index = 0; index < count; index += 97) {
    checkSample(map.get(keyFor(index)) as Sample, index);
  }
  return { longestMs, overheadBytes: (pool.info().used - usedBefore - payloadBytes) / count };
}
