import { stopAtEveryStore } from '@shmkit/tools/crash';
import { Deque } from '@shmkit/structures/deque';
import { PrefixTree } from '@shmkit/structures/prefix-tree';
import { PriorityQueue } from '@shmkit/structures/priority-queue';
import { describe, expect, test } from 'vitest';

const letters = (count, step = 1) =>
  Array.from({ length: count }, (_, index) => String.fromCharCode(index * step));

/** Stops `operate` at every store. Its outcome must be what `operate` makes of `model`. */
async function check({ open, fill, operate, model, maxStops }) {
  const { before, after } = await stopAtEveryStore({
    setup({ pool }) {
      const handle = open(pool);
      fill(handle);
      return handle;
    },
    operate,
    observe: ({ pool }) => [...open(pool)],
    maxStops,
    maxRecoveryStops: 6,
  });
  expect(after).not.toEqual(before);
  expect(after).toEqual(model(before));
}

describe('PrefixTree', () => {
  const set = (key, value) => [(tree) => tree.set(key, value), (map) => map.set(key, value)];
  const remove = (key) => [(tree) => tree.delete(key), (map) => map.delete(key)];
  const clear = [(tree) => tree.clear(), (map) => map.clear()];
  const [, setToTwo] = set('a', 2);

  test.each([
    ['the first key', [], ...set('a', 1)],
    ['splitting a path', ['abc1', 'abc2'], ...set('ax', 1)],
    ['a key that ends at a node', ['a1', 'a2'], ...set('a', 1)],
    ['inserting in a list', ['A', 'M', 'z'], ...set('B', 1)],
    ['outgrowing a list', ['a', 'b'], ...set('c', 1)],
    ['inserting in a range', ['0', '1', '3'], ...set('2', 1)],
    ['outgrowing a range', letters(8), ...set('\t', 1)],
    ['overwriting with a longer value', ['a', 'ab'], ...set('a', 'x'.repeat(50))],
    ['deleting the last key', ['a'], ...remove('a')],
    ['merging paths', ['a', 'b1', 'b2'], ...remove('a')],
    ['deleting from a list', letters(4, 30), ...remove('\0')],
    ['deleting from a range', letters(4), ...remove('\0')],
    ['clearing a few', ['a', 'b1', 'b2'], ...clear],
    ['setIfAbsent', ['b'], (tree) => tree.setIfAbsent('a', 2), setToTwo],
    ['replace', ['a'], (tree) => tree.replace('a', 1, 2), setToTwo],
    ['increment', ['a'], (tree) => tree.increment('a'), setToTwo],
    ['update', ['a'], (tree) => tree.update('a', (value) => value * 2), setToTwo],
    ['deleteIf', ['a', 'b'], (tree) => tree.deleteIf('a', 1), remove('a')[1]],
  ])('%s', (_, keys, operate, change) =>
    check({
      open: (pool) => PrefixTree.open(pool, 'tree'),
      fill: (tree) => keys.forEach((key) => tree.set(key, 1)),
      operate,
      model(entries) {
        const map = new Map(entries);
        change(map);
        return [...map].sort(([a], [b]) => (a < b ? -1 : 1));
      },
    }),
  );

  test('overwriting in place', () =>
    check({
      open: (pool) => PrefixTree.open(pool, 'tree'),
      fill: (tree) => tree.set('a', 'x'.repeat(40)),
      operate: (tree) => tree.set('a', 'y'.repeat(40)),
      model: () => [['a', 'y'.repeat(40)]],
    }));

  test('shrinking a node', () =>
    check({
      open: (pool) => PrefixTree.open(pool, 'tree'),
      fill(tree) {
        for (const key of letters(12)) tree.set(key, 1);
        for (const key of letters(9)) tree.delete(key);
      },
      operate(tree) {
        const { bytes } = tree.stats();
        const leafBytes = tree.stats('\t').bytes;
        tree.delete('\t');
        expect(tree.stats().bytes).toBeLessThan(bytes - leafBytes);
      },
      model: (entries) => entries.slice(1),
    }));

  test('clearing many', () =>
    check({
      open: (pool) => PrefixTree.open(pool, 'tree'),
      fill: (tree) => letters(260).forEach((key) => tree.set(key, 1)),
      operate: (tree) => tree.clear(),
      model: () => [],
      maxStops: 30,
    }));
});

describe('Deque', () => {
  test.each([
    ['the first push', 0, (deque) => deque.pushBack('x'), () => ['x']],
    ['pushFront', 2, (deque) => deque.pushFront('x'), () => ['x', 0, 1]],
    ['pushBack', 2, (deque) => deque.pushBack('x'), () => [0, 1, 'x']],
    ['tryPopFront', 3, (deque) => deque.tryPopFront(), () => [1, 2]],
    ['popBackSync', 3, (deque) => deque.popBackSync(), () => [0, 1]],
    ['discarding the last value', 1, (deque) => deque.discardFront(), () => []],
    ['clear', 4, (deque) => deque.clear(), () => []],
  ])('%s', (_, count, operate, model) =>
    check({
      open: (pool) => Deque.open(pool, 'deque'),
      fill: (deque) => letters(count).forEach((_, index) => deque.pushBack(index)),
      operate,
      model,
    }),
  );
});

describe('PriorityQueue', () => {
  const item = { priority: 1, value: 'x' };

  test.each([
    ['push', (queue) => queue.push('x', 1), (items) => items.toSpliced(2, 0, item)],
    ['tryPop', (queue) => queue.tryPop(), (items) => items.slice(1)],
    ['discard', (queue) => queue.discard(), (items) => items.slice(1)],
    ['clear', (queue) => queue.clear(), () => []],
  ])('%s', (_, operate, model) =>
    check({
      open: (pool) => PriorityQueue.open(pool, 'queue'),
      fill: (queue) => [2, 1, 1].forEach((priority, index) => queue.push(index, priority)),
      operate,
      model,
    }),
  );
});

test('a transaction across all three', async () => {
  const open = ({ pool }) => ({
    waiting: PriorityQueue.open(pool, 'waiting'),
    running: Deque.open(pool, 'running'),
    index: PrefixTree.open(pool, 'index'),
  });
  const { before, after } = await stopAtEveryStore({
    setup(scene) {
      const handles = open(scene);
      handles.waiting.push('job', 1);
      return handles;
    },
    operate: ({ waiting, running, index }, { pool }) =>
      pool.transaction(() => {
        const { value, priority } = waiting.tryPop();
        running.pushBack(value);
        index.set(value, priority);
      }),
    observe: (scene) => Object.values(open(scene)).map((handle) => [...handle]),
    maxRecoveryStops: 30,
  });
  expect(before).toEqual([[{ priority: 1, value: 'job' }], [], []]);
  expect(after).toEqual([[], ['job'], [['job', 1]]]);
});
