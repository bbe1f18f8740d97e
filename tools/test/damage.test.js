// DAMAGE_CASES=5000 tries many more than CI does, and SEED=<n> tries others.
import { expect, test } from 'vitest';
import { specimens } from './damage/specimens.js';
import { outcomesOf } from './damage/watch.js';

const CASES = Number(process.env.DAMAGE_CASES ?? 100);

test.each(Object.keys(specimens))(
  'a damaged %s gives results or coded errors',
  { timeout: CASES * 2000 },
  async (specimen) => {
    const outcomes = [];
    for await (const outcome of outcomesOf(specimen, 0, 1 + CASES)) outcomes.push(outcome);
    expect(outcomes.flatMap(({ faults }) => faults)).toEqual([]);
    const isNoticed = ({ problems, codes }) => problems > 0 || codes.includes('ERR_SHM_CORRUPT');
    const [undamaged, ...damaged] = outcomes;
    expect(undamaged.problems).toBe(0);
    expect(undamaged.codes.filter((code) => !/TIMEOUT|ENDED/.test(code))).toEqual([]);
    // The damage does land on bytes that matter.
    expect(damaged.filter(isNoticed).length).toBeGreaterThan(CASES / 5);
  },
);
