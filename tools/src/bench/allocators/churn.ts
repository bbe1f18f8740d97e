import { type AllocatorName, Pool } from '@shmkit/pool';
import { seededRandom } from '../../testing/random.js';
import type { Metrics } from '../harness/suite.js';
import type { Trial } from '../harness/trial.js';

const LIVE_BLOCKS = 4000;
const MIN_BYTES = 16;
const MAX_BYTES = 4096;
const BATCH = 200;
/** Waste is taken after a fixed amount of work, so that it does not depend on speed. */
const AGEING_BATCHES = 100;

/**
 * Keeps a number of blocks alive, and replaces one at random with one of another size. Sizes are
 * even on a logarithmic scale. Waste is the share of the span of the blocks that holds no data.
 */
export async function churn(
  trial: Trial,
  { allocator }: { allocator: AllocatorName },
): Promise<Metrics> {
  const pool = Pool.open('bench', { allocator });
  const random = seededRandom(1);
  const offsets = new Float64Array(LIVE_BLOCKS);
  const lengths = new Float64Array(LIVE_BLOCKS);
  const allocate = (index: number): void => {
    lengths[index] = Math.round(MIN_BYTES * (MAX_BYTES / MIN_BYTES) ** random.next());
    offsets[index] = pool.allocate(lengths[index]);
  };
  const step = (): number => {
    for (let done = 0; done < BATCH; done++) {
      const index = random.int(0, LIVE_BLOCKS - 1);
      pool.free(offsets[index]);
      allocate(index);
    }
    return BATCH;
  };
  for (let index = 0; index < LIVE_BLOCKS; index++) allocate(index);
  for (let batch = 0; batch < AGEING_BATCHES; batch++) step();
  const ends = offsets.map((offset, index) => offset + lengths[index]);
  const spanBytes = Math.max(...ends) - Math.min(...offsets);
  const wastePercent = 100 * (1 - lengths.reduce((sum, length) => sum + length) / spanBytes);
  const { value } = await trial.rate(step);
  const problems = pool.verify();
  if (problems.length > 0) throw new Error(problems.join('\n'));
  return { value, wastePercent };
}
