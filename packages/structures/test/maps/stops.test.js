import { stopAtEveryStore } from '@shmkit/tools/crash';
import { SharedMap, SharedSet } from '@shmkit/structures';
import { expect, test } from 'vitest';

const open = (pool) => ({
  pool,
  map: SharedMap.open(pool, 'map', { key: 'number' }),
  set: SharedSet.open(pool, 'set'),
});
const numbers = (count) => Object.fromEntries(Array.from({ length: count }, (_, n) => [n, n]));

/** The map starts with the first `count` numbers, having once held `peak`. */
const scenarios = {
  'a new key': { count: 1, operate: ({ map }) => map.set(1, 1), map: numbers(2) },
  'a value in place': { count: 1, operate: ({ map }) => map.set(0, 'ab'), map: { 0: 'ab' } },
  'a longer value': {
    count: 1,
    operate: ({ map }) => map.replace(0, 0, 'a longer value'),
    map: { 0: 'a longer value' },
  },
  'an increment': { count: 2, operate: ({ map }) => map.increment(1, 4), map: { 0: 0, 1: 5 } },
  'a delete': { count: 2, operate: ({ map }) => map.deleteIf(1, 1), map: numbers(1) },
  'a split into a new page': {
    count: 8,
    operate: ({ map }) => map.setIfAbsent(8, 8),
    map: numbers(9),
  },
  'a join that frees a page': {
    peak: 9,
    count: 6,
    operate: ({ map }) => map.delete(5),
    map: numbers(5),
  },
  'clearing a few': { count: 9, operate: ({ map }) => map.clear(), map: {}, maxStops: 150 },
  'clearing many': { count: 257, operate: ({ map }) => map.clear(), map: {}, maxStops: 40 },
  'growing the pool': {
    count: 1,
    operate: ({ map }) => map.set(1, 'x'.repeat(140_000)),
    map: { 0: 0, 1: 'x'.repeat(140_000) },
    maxStops: 100,
  },
  'a transaction over a map and a set': {
    count: 1,
    operate: ({ pool, map, set }) => pool.transaction(() => map.delete(0) && set.add('moved')),
    map: {},
    set: ['moved'],
  },
};

test.each(Object.entries(scenarios))('%s happens whole or not at all', async (_, scenario) => {
  const { count, peak = count, operate, maxStops, map, set = [] } = scenario;
  const { before, after } = await stopAtEveryStore({
    setup({ pool }) {
      const handles = open(pool);
      for (let n = 0; n < peak; n++) handles.map.set(n, n);
      for (let n = count; n < peak; n++) handles.map.delete(n);
      return handles;
    },
    operate,
    observe({ pool }) {
      const handles = open(pool);
      return { map: Object.fromEntries(handles.map), set: [...handles.set] };
    },
    maxStops,
    maxRecoveryStops: 10,
  });
  expect(before).toEqual({ map: numbers(count), set: [] });
  expect(after).toEqual({ map, set });
});
