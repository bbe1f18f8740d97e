// DAMAGE_CASES=5000 tries many more than CI does, and SEED=<n> tries others.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Producer, Stream } from '@shmkit/exchange';
import { kept } from '@shmkit/tools/vitest';
import { expect, test } from 'vitest';
import { specimens } from './damage/specimens.js';
import { Item, item, times } from './damage/values.js';
import { outcomesOf } from './damage/watch.js';

const CASES = Number(process.env.DAMAGE_CASES ?? 100);
/** The id of whoever opens a pool second. */
const SECOND_OWNER = 1025;

test('a lane whose head has jumped is refused, and not searched', () => {
  const options = { producerId: 'named' };
  const open = () => Producer.open('jobs', Item, options);
  const producer = open();
  const head = 1237;
  producer.trySendMany(times(head, item));
  producer.close();
  const path = join(process.env.SHMKIT_DIR, 'jobs');
  const words = new Int32Array(new Uint8Array(readFileSync(path)).buffer);
  // The head has a cache line to itself.
  const index = words.findIndex((word, at) => word === head && at % 32 === 0 && !words[at + 1]);
  words[index] = 2 ** 31 - 1;
  writeFileSync(path, words);
  expect(open).toThrow(/is damaged: .* runs from 0 to 2147483647/);
});

test('an emitter whose id names a slot that does not exist is refused', () => {
  const path = join(process.env.SHMKIT_DIR, 'jobs');
  const wordsNow = () => new Int32Array(new Uint8Array(readFileSync(path)).buffer);
  const stream = kept(Stream.open('jobs', Item));
  const emitter = Stream.open('jobs', Item);
  emitter.tryEmit(item(1));
  const before = wordsNow();
  emitter.close();
  const words = wordsNow();
  // Of the words from which closing takes its owner id, the list of emitters comes last.
  words[before.findLastIndex((word, at) => word === SECOND_OWNER && words[at] === 0)] = 1023;
  writeFileSync(path, words, { flag: 'r+' });
  expect(() => stream.tryEmit(item(2))).toThrow(/is damaged: .* emitter in the wrong slot/);
});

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
