// The keys and the order of access that every store is measured with.
import type { Metrics } from '../harness/suite.js';
import type { Trial } from '../harness/trial.js';
import { checkSample, makeSample, type Sample } from '../sample.js';

const BATCH = 1000;

/** How many keys the store holds. */
export type Load = { keys: number };

export interface Store {
  get(key: string): Sample | undefined;
  set(key: string, value: Sample): unknown;
}

export function keyFor(index: number): string {
  return `key:${index}`;
}

/** Every key once a round, in an order unrelated to that of insertion. */
export class Tour {
  index = 0;
  key = '';
  private position = 0;
  private readonly indexes: Uint32Array;
  private readonly keys: string[];

  constructor(count: number) {
    const indexes = Uint32Array.from({ length: count }, (_, index) => index);
    for (let last = count - 1; last > 0; last--) {
      const other = Math.floor(Math.random() * (last + 1));
      [indexes[last], indexes[other]] = [indexes[other], indexes[last]];
    }
    this.indexes = indexes;
    this.keys = Array.from(indexes, keyFor);
  }

  advance(): void {
    if (++this.position === this.keys.length) this.position = 0;
    this.index = this.indexes[this.position];
    this.key = this.keys[this.position];
  }
}

export function fill(store: Pick<Store, 'set'>, count: number): void {
  for (let index = 0; index < count; index++) store.set(keyFor(index), makeSample(index));
}

export function getStep(store: Pick<Store, 'get'>, count: number): () => number {
  const tour = new Tour(count);
  return () => {
    for (let done = 0; done < BATCH; done++) {
      tour.advance();
      checkSample(store.get(tour.key) as Sample, tour.index);
    }
    return BATCH;
  };
}

/** Reads back the last write of each batch. */
export function overwriteStep(store: Store, count: number): () => number {
  const tour = new Tour(count);
  let sequence = 0;
  return () => {
    for (let done = 0; done < BATCH; done++) {
      tour.advance();
      store.set(tour.key, makeSample(++sequence, tour.index));
    }
    checkSample(store.get(tour.key) as Sample, sequence);
    return BATCH;
  };
}

/** Times the filling of an empty store, growth included. It warms up by filling others. */
export function insertRate(
  trial: Trial,
  openEmpty: (name: string) => Store,
  count: number,
): Metrics {
  let store: Store;
  const step = overwriteStep(
    { get: (key) => store.get(key), set: (key, sample) => store.set(key, sample) },
    count,
  );
  const warmMs = performance.now() + trial.settings.warmupMs;
  for (let round = 0; ; round++) {
    store = openEmpty(`round-${round}`);
    const startMs = performance.now();
    let done = 0;
    while (done < count) done += step();
    if (startMs >= warmMs) return { value: (done * 1000) / (performance.now() - startMs) };
  }
}
