import { Pool } from '@shmkit/pool';
import { record } from '@shmkit/serialize';
import { BoundedQueue } from '@shmkit/structures/bounded-queue';
import { Ring } from '@shmkit/structures/ring';
import type { Metrics, Trial } from '../harness/index.js';
import { checkSample, makeSample, OrderCheck, type Sample, SampleSchema } from '../sample.js';

/** The same as the peers'. */
const CAPACITY = 4096;
const BATCH_LENGTH = 256;
const STEP_LENGTH = 16 * BATCH_LENGTH;

const options = { capacity: CAPACITY, value: record(SampleSchema) };

export function writeRing(trial: Trial): Promise<void> {
  const ring = Ring.open(Pool.open('bench'), 'ring', { ...options, role: 'writer' });
  const batch = new Array<Sample>(BATCH_LENGTH);
  let sequence = 0;
  return trial.forever(() => {
    for (let done = 0; done < STEP_LENGTH; done += BATCH_LENGTH) {
      for (let place = 0; place < BATCH_LENGTH; place++) batch[place] = makeSample(sequence++);
      ring.whenSpaceSync(BATCH_LENGTH);
      ring.write(batch);
    }
    return STEP_LENGTH;
  });
}

export function readRing(trial: Trial): Promise<Metrics> {
  const ring = Ring.open(Pool.open('bench'), 'ring', { ...options, role: 'reader' });
  let sequence = 0;
  return trial.rate(() => {
    const start = sequence;
    while (sequence - start < STEP_LENGTH) {
      ring.whenAvailableSync();
      for (const sample of ring.read(BATCH_LENGTH)) checkSample(sample, sequence++);
    }
    return sequence - start;
  });
}

export async function push(trial: Trial, { source }: { source: number }): Promise<void> {
  const queue = BoundedQueue.open(Pool.open('bench'), 'queue', options);
  let sequence = 0;
  await trial.ready();
  return trial.forever(() => {
    for (let done = 0; done < STEP_LENGTH; done++) queue.pushSync(makeSample(sequence++, source));
    return STEP_LENGTH;
  });
}

export async function pop(trial: Trial, { pairs }: { pairs: number }): Promise<Metrics> {
  const queue = BoundedQueue.open(Pool.open('bench'), 'queue', options);
  const order = new OrderCheck(pairs);
  await trial.ready();
  return trial.rate(() => {
    for (let done = 0; done < STEP_LENGTH; done++) {
      if (pairs === 1) order.next(queue.popSync());
      else order.later(queue.popSync());
    }
    return STEP_LENGTH;
  });
}
