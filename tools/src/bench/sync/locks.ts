import { Segment } from '@shmkit/native';
import { Pool } from '@shmkit/pool';
import { Mutex } from '@shmkit/structures/mutex';
import type { Metrics, Trial } from '../harness/index.js';

const BATCH = 10_000;
const LOCK = 0;
const INSIDE = 32;

function openWords(): Int32Array {
  return new Int32Array(Segment.open('words', { size: 4096 }).buffer);
}

function openMutex(): Mutex {
  return Mutex.open(Pool.open('bench'), 'mutex');
}

/** Adds one to a count that two plain words hold, and throws when they have drifted apart. */
function criticalSection(words: Int32Array): void {
  const count = words[INSIDE];
  if (words[INSIDE + 1] !== count) throw new Error('Two holders were inside at once.');
  words[INSIDE] = words[INSIDE + 1] = count + 1;
}

async function measure(trial: Trial, batch: () => void | Promise<void>): Promise<Metrics> {
  await trial.ready();
  return trial.rate(async () => {
    await batch();
    return BATCH;
  });
}

export function bareAtomics(trial: Trial): Promise<Metrics> {
  const words = openWords();
  return measure(trial, () => {
    for (let i = 0; i < BATCH; i++) {
      while (Atomics.compareExchange(words, LOCK, 0, 1) !== 0) while (Atomics.load(words, LOCK));
      criticalSection(words);
      Atomics.store(words, LOCK, 0);
    }
  });
}

export function awaitedAtomics(trial: Trial): Promise<Metrics> {
  const words = openWords();
  return measure(trial, async () => {
    for (let i = 0; i < BATCH; i++) {
      while ((await Promise.resolve(Atomics.compareExchange(words, LOCK, 0, 1))) !== 0);
      criticalSection(words);
      Atomics.store(words, LOCK, 0);
    }
  });
}

export function lockSync(trial: Trial): Promise<Metrics> {
  const [words, mutex] = [openWords(), openMutex()];
  return measure(trial, () => {
    for (let i = 0; i < BATCH; i++) {
      const guard = mutex.lockSync();
      criticalSection(words);
      guard.release();
    }
  });
}

export function tryLock(trial: Trial): Promise<Metrics> {
  const [words, mutex] = [openWords(), openMutex()];
  return measure(trial, () => {
    for (let i = 0; i < BATCH; i++) {
      const guard = mutex.tryLock();
      if (!guard) throw new Error('A free mutex was refused.');
      criticalSection(words);
      guard.release();
    }
  });
}

export function lock(trial: Trial): Promise<Metrics> {
  const [words, mutex] = [openWords(), openMutex()];
  return measure(trial, async () => {
    for (let i = 0; i < BATCH; i++) {
      const guard = await mutex.lock();
      criticalSection(words);
      guard.release();
    }
  });
}
