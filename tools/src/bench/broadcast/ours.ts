// One publisher and its subscribers, with default options, in each style of the API.
import { Publisher, Subscriber } from '@shmkit/exchange';
import { record } from '@shmkit/serialize';
import type { Metrics, Trial } from '../harness/index.js';
import { checkSample, makeSample, type Sample, SampleSchema } from '../sample.js';

const STEP = 4096;
const BATCH = 256;
const codec = record(SampleSchema);

export interface Style {
  style: 'sync' | 'await' | 'batch';
}

export async function publish(trial: Trial, { style }: Style): Promise<void> {
  const publisher = Publisher.open('samples', codec);
  const batch: Sample[] = [];
  let sequence = 0;
  const steps = {
    sync(): number {
      for (let i = 0; i < STEP; i++) publisher.publishSync(makeSample(sequence++));
      return STEP;
    },
    async await(): Promise<number> {
      for (let i = 0; i < STEP; i++) await publisher.publish(makeSample(sequence++));
      return STEP;
    },
    batch(): number {
      for (let sent = 0; sent < STEP; sent += BATCH) {
        for (let i = 0; i < BATCH; i++) batch[i] = makeSample(sequence++);
        for (let done = publisher.tryPublishMany(batch); done < BATCH;) {
          publisher.publishSync(batch[done++]);
          done += publisher.tryPublishMany(batch.slice(done));
        }
      }
      return STEP;
    },
  };
  await trial.ready();
  await trial.forever(steps[style]);
}

function openReader({ style }: Style): () => number | Promise<number> {
  const subscriber = Subscriber.open('samples', codec);
  let sequence = 0;
  const check = (sample: Sample): void => checkSample(sample, sequence++);
  return {
    sync(): number {
      for (let i = 0; i < STEP; i++) check(subscriber.receiveSync());
      return STEP;
    },
    async await(): Promise<number> {
      let count = 0;
      for await (const sample of subscriber) {
        check(sample);
        if (++count === STEP) break;
      }
      return count;
    },
    batch(): number {
      const first = sequence;
      while (sequence - first < STEP) {
        if (subscriber.drain(check, BATCH) === 0) check(subscriber.receiveSync());
      }
      return sequence - first;
    },
  }[style];
}

export async function subscribe(trial: Trial, style: Style): Promise<Metrics> {
  const step = openReader(style);
  await trial.ready();
  return trial.rate(step);
}

export async function subscribeForever(trial: Trial, style: Style): Promise<void> {
  const step = openReader(style);
  await trial.ready();
  await trial.forever(step);
}
