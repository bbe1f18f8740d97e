import assert from 'node:assert/strict';
import { bytes } from '@shmkit/serialize';
import { PrefixTree } from '@shmkit/structures/prefix-tree';
import { seededRandom } from '@shmkit/tools/testing';
import { describe, expect, test } from 'vitest';
import { coded, fillUp, openPool } from './fixtures/support.js';

// The model's keys are hex, which sorts as the bytes do.
const hex = (key) => Buffer.from(key).toString('hex');
const unhex = (key) => new Uint8Array(Buffer.from(key, 'hex'));

function treeOf(keys, pool = openPool()) {
  const tree = PrefixTree.open(pool, 'tree');
  for (const key of keys) tree.set(key, key);
  return tree;
}

/** A node stands wherever two neighbouring keys part. */
function branchCount(sortedKeys) {
  const shared = sortedKeys.slice(1).map((key, index) => {
    let length = 0;
    while (key.slice(length, length + 2) === sortedKeys[index].slice(length, length + 2))
      length += 2;
    return key.slice(0, length);
  });
  return new Set(shared).size;
}

describe('against a Map', () => {
  const shapes = {
    'deep and narrow': [
      'tlsf',
      (r) => Array.from({ length: r.int(0, 7) }, () => r.pick([0, 1, 255])),
    ],
    'wide and dense': ['simple', (r) => [r.pick([7, 8]), r.int(0, 255)].slice(0, r.int(1, 9))],
    'wide and sparse': ['logarithmic', (r) => [r.int(0, 51) * 5, r.int(0, 15) * 17]],
    'long shared runs': [
      'tlsf',
      (r) =>
        Array.from({ length: r.int(0, 4) }, () =>
          Array(r.pick([1, 40])).fill(r.int(48, 52)),
        ).flat(),
    ],
  };

  test.each(Object.keys(shapes))('%s', (shape) => {
    const [allocator, makeKey] = shapes[shape];
    const random = seededRandom(shape.length);
    const pool = openPool({ allocator });
    const tree = PrefixTree.open(pool, 'tree', { key: 'binary' });
    const emptyBytes = pool.info().used;
    const model = new Map();
    const anyKey = () => new Uint8Array(makeKey(random));
    const shown = (entry) => entry && [hex(entry[0]), entry[1]];

    function checkOrder() {
      const all = [...model].sort(([a], [b]) => (a < b ? -1 : 1));
      const range = { reverse: random.next() < 0.5 };
      const rules = [];
      const conditions = {
        prefix: (key, bound) => key.startsWith(bound),
        gte: (key, bound) => key >= bound,
        gt: (key, bound) => key > bound,
        lt: (key, bound) => key < bound,
        lte: (key, bound) => key <= bound,
      };
      for (const [name, holds] of Object.entries(conditions)) {
        if (random.next() > 0.3) continue;
        const bound = hex((range[name] = anyKey().subarray(0, random.pick([1, 2, 3, 41, 999]))));
        rules.push(([key]) => holds(key, bound));
      }
      const wanted = all.filter((entry) => rules.every((rule) => rule(entry)));
      if (range.reverse) wanted.reverse();
      assert.deepEqual([...tree.entries(range)].map(shown), wanted);

      const key = hex(anyKey());
      assert.deepEqual(
        shown(tree.lowerBound(unhex(key))),
        all.find(([other]) => other >= key),
      );
      assert.deepEqual(
        shown(tree.upperBound(unhex(key))),
        all.find(([other]) => other > key),
      );
      const prefix = key.slice(0, 2 * random.int(0, key.length / 2));
      const under = all.map(([other]) => other).filter((other) => other.startsWith(prefix));
      const { entries, nodes } = tree.stats(unhex(prefix));
      assert.deepEqual([entries, nodes], [under.length, branchCount(under)]);
    }

    for (let step = 0; step < 8000; step++) {
      const key = anyKey();
      const value = random.pick([step, 'x'.repeat(random.int(0, 20)), null]);
      // The tree fills and drains in turn, so that nodes pass through every size.
      if (random.next() < (step % 4000 < 1200 ? 0.9 : 0.02)) {
        const overwrites = random.next() < 0.8;
        if (overwrites) tree.set(key, value);
        else assert.equal(tree.setIfAbsent(key, value), !model.has(hex(key)));
        if (overwrites || !model.has(hex(key))) model.set(hex(key), value);
      } else {
        assert.equal(tree.delete(key), model.delete(hex(key)));
      }
      assert.equal(tree.get(key), model.get(hex(key)));
      assert.equal(tree.has(key), model.has(hex(key)));
      assert.equal(tree.size, model.size);
      if (step % 25 === 0) checkOrder();
      if (step % 200 === 0) assert.deepEqual(pool.verify(), []);
    }
    for (const key of tree.keys()) tree.delete(key);
    expect(tree.stats()).toEqual({ entries: 0, nodes: 0, bytes: 0 });
    expect(pool.info().used).toBe(emptyBytes);
  });
});

test('integers, floats, booleans and null are values, and null is not missing', () => {
  const tree = treeOf([]);
  const values = [0, -0, 7, 2 ** 53 - 1, -(2n ** 63n), 0.1, NaN, -Infinity, true, false, null, ''];
  values.forEach((value, index) => tree.set(`k${index}`, value));
  expect(values.map((_, index) => tree.get(`k${index}`))).toEqual(values);
  tree.set('null', null);
  expect([tree.has('null'), tree.has('none'), tree.get('none')]).toEqual([true, false, undefined]);
  expect([tree.setIfAbsent('null', 1), tree.replace('none', null, 1)]).toEqual([false, false]);
  expect([tree.deleteIf('none', null), tree.deleteIf('null', null)]).toEqual([false, true]);
});

test('conditional writes, increment and update', () => {
  const tree = treeOf([]).set('a', { n: 1 });
  expect(tree.replace('a', { n: 2 }, 'no')).toBe(false);
  expect(tree.replace('a', { n: 1 }, [1])).toBe(true);
  expect(tree.deleteIf('a', [2])).toBe(false);
  expect(tree.update('a', (list) => [...list, tree.increment('ab', 2)])).toEqual([1, 2]);
  expect(tree.update('missing', () => undefined)).toBeUndefined();
  expect([tree.increment('ab'), tree.increment('ab', 0.5), tree.increment('b', 5n)]).toEqual([
    3,
    3.5,
    5n,
  ]);
  expect(() => tree.increment('a')).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  expect(() => tree.update('a', () => tree.delete('b') && assert.fail('no'))).toThrow('no');
  expect([...tree]).toEqual([
    ['a', [1, 2]],
    ['ab', 3.5],
    ['b', 5n],
  ]);
});

test('strings are in UTF-8 order, and come back exactly', () => {
  const keys = ['', '\0', '\0\0', 'Z', 'a', 'a\0', 'é', 'ê', '\ufeffbom', '\uffff', '😀', '😁'];
  const tree = treeOf(keys.toReversed());
  expect([...tree.keys()]).toEqual(keys);
  expect([...tree.values({ reverse: true })]).toEqual(keys.toReversed());
  expect([...tree.keys({ prefix: 'é' })]).toEqual(['é']);
  const seen = [];
  tree.forEach((value, key, self) => seen.push(self === tree && key === value && key));
  expect(seen).toEqual(keys);
});

test('an iterator sees changes past its position, and none behind it', () => {
  const tree = treeOf(['b', 'd', 'f', 'h']);
  const entries = tree.entries();
  expect(entries.next().value).toEqual(['b', 'b']);
  tree.set('a', 1).set('ba', 2).set('f', 3).delete('d');
  tree.delete('b');
  expect([entries.next().value, entries.next().value]).toEqual([
    ['ba', 2],
    ['f', 3],
  ]);
  tree.clear();
  tree.set('e', 4).set('z', 5);
  expect([...entries]).toEqual([['z', 5]]);
});

test('binary keys and bounds are copied in and out', () => {
  const tree = PrefixTree.open(openPool(), 'tree', { key: 'binary' });
  for (const byte of [1, 2, 3]) tree.set(Uint8Array.of(byte), byte);
  const gte = Uint8Array.of(2);
  const keys = tree.keys({ gte });
  gte[0] = 0;
  expect(keys.next().value.fill(9)).toEqual(Uint8Array.of(9));
  expect([...keys]).toEqual([Uint8Array.of(3)]);
});

test('the bytes under each prefix add up to the whole', () => {
  const pool = openPool();
  const tree = treeOf([], pool);
  const emptyBytes = pool.info().used;
  tree.set('a1', 1).set('a2', 'x'.repeat(1000));
  const alone = tree.stats();
  expect(alone).toEqual({ entries: 2, nodes: 1, bytes: pool.info().used - emptyBytes });
  tree.set('b', 1);
  expect(tree.stats('a')).toEqual(alone);
  expect(tree.stats('a2').bytes).toBeGreaterThan(1000);
  expect(tree.stats('a3')).toEqual({ entries: 0, nodes: 0, bytes: 0 });
});

test('nodes shrink as their keys go', () => {
  const tree = PrefixTree.open(openPool(), 'tree', { key: 'binary' });
  for (let byte = 0; byte < 256; byte++) tree.set(Uint8Array.of(byte), 0);
  for (let byte = 1; byte < 255; byte++) tree.delete(Uint8Array.of(byte));
  expect(tree.stats().bytes).toBeLessThan(200);
});

test('the longest keys and a very deep tree need no deep stack', () => {
  const pool = openPool();
  const tree = PrefixTree.open(pool, 'tree', { key: 'binary' });
  const longest = new Uint8Array(65_535).fill(255);
  const depth = 12_000;
  tree.set(longest, 'last').set(longest.subarray(1), 'next').set(Uint8Array.of(0), 0);
  for (let length = depth; length > 0; length--) tree.set(longest.subarray(0, length), length);
  expect(tree.get(longest)).toBe('last');
  expect(tree.upperBound(longest.subarray(0, depth))[1]).toBe('next');
  expect(tree.upperBound(longest)).toBeUndefined();
  expect(tree.stats(Uint8Array.of(255))).toMatchObject({ entries: depth + 2, nodes: depth + 1 });
  expect(pool.verify()).toEqual([]);
  expect(tree.delete(longest)).toBe(true);
  expect(() => tree.set(new Uint8Array(65_536), 1)).toThrow(coded('ERR_SHM_LIMIT', '65535'));
});

test.each(['tlsf', 'logarithmic', 'simple'])('deletes need no room under %s', (allocator) => {
  const pool = openPool({ allocator, maxSize: 512 * 1024 });
  const tree = PrefixTree.open(pool, 'tree', { key: 'binary', value: bytes() });
  const keyFor = (index) => Uint8Array.of(index >> 8, index & 255);
  const count = fillUp((index) => tree.set(keyFor(index), keyFor(index)));
  expect([tree.size, tree.has(keyFor(count))]).toEqual([count, false]);
  expect(() => tree.set(keyFor(0), new Uint8Array(5000))).toThrow(coded('ERR_SHM_NO_SPACE'));
  // Whatever a delete frees is taken at once, so no node finds room to shrink into.
  for (let index = 0; index < 600; index++) {
    fillUp(() => pool.allocate(8));
    assert.deepEqual(tree.get(keyFor(index)), keyFor(index));
    assert.equal(tree.delete(keyFor(index)), true);
  }
  expect([tree.size, pool.verify()]).toEqual([count - 600, []]);
});

test('bad keys, ranges and options are refused', () => {
  const pool = openPool();
  const tree = treeOf(['a'], pool);
  const calls = [
    () => tree.set(1, 1),
    () => tree.get('\ud800'),
    () => tree.lowerBound(),
    () => tree.upperBound(),
    () => tree.stats(null),
    () => tree.entries('a'),
    () => tree.entries({ from: 'a' }),
    () => tree.keys({ gte: Uint8Array.of(1) }),
    () => tree.values({ reverse: 1 }),
    () => PrefixTree.open(pool, 'other', { key: 'number' }),
  ];
  for (const call of calls) expect(call, `${call}`).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  expect(() => PrefixTree.open(pool, 'tree', { key: 'binary' })).toThrow(
    coded('ERR_SHM_MISMATCH', 'string.*binary'),
  );
  expect([pool.list(), [...tree]]).toEqual([['tree'], [['a', 'a']]]);
});
