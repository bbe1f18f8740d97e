import { keyFor } from '../maps/workload.js';
import { checkSample, type Sample } from '../sample.js';

export const SCANNED_KEYS = 10_000;
/** Of 10 000 keys, this many begin with each one from the 10th to the 99th. */
const KEYS_PER_PREFIX = 111;

type Scan = (prefix: string, visit: (key: string, sample: Sample) => void) => void;

/** Reads every key and value under one prefix after another, checking content, order and count. */
export function scanStep(scan: Scan): () => number {
  let round = 0;
  return () => {
    const prefix = keyFor(10 + (round++ % 90));
    let count = 0;
    let previous = '';
    scan(prefix, (key, sample) => {
      checkSample(sample, sample.sequence);
      if (key <= previous) throw new Error(`Got ${key} after ${previous}`);
      previous = key;
      count++;
    });
    if (count !== KEYS_PER_PREFIX) throw new Error(`Got ${count} keys under ${prefix}`);
    return count;
  };
}
