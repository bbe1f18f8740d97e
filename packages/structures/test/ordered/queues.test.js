import assert from 'node:assert/strict';
import { utf8 } from '@shmkit/serialize';
import { Deque } from '@shmkit/structures/deque';
import { PriorityQueue } from '@shmkit/structures/priority-queue';
import { seededRandom } from '@shmkit/tools/testing';
import { describe, expect, test } from 'vitest';
import { coded, openPool } from './fixtures/support.js';

const pushes = (random, step) => random.next() < (step % 2000 < 900 ? 0.75 : 0.25);

describe('Deque', () => {
  test.each(['tlsf', 'logarithmic', 'simple'])('behaves as an Array under %s', (allocator) => {
    const random = seededRandom(allocator.length);
    const pool = openPool({ allocator });
    const deque = Deque.open(pool, 'deque', { value: utf8() });
    const model = [];
    for (let step = 0; step < 6000; step++) {
      const [end, add, take] = random.pick([
        ['Front', 'unshift', 'shift'],
        ['Back', 'push', 'pop'],
      ]);
      if (pushes(random, step)) {
        const value = `${step}`.repeat(random.int(0, 30));
        deque[`push${end}`](value);
        model[add](value);
      } else if (random.next() < 0.1) {
        assert.equal(deque[`discard${end}`](), model[take]() !== undefined);
      } else {
        assert.equal(deque[`tryPop${end}`](), model[take]());
      }
      assert.deepEqual(
        [deque.size, deque.peekFront(), deque.peekBack()],
        [model.length, model[0], model.at(-1)],
      );
      if (step % 100 !== 0) continue;
      assert.deepEqual(
        [[...deque], deque.bytes, pool.verify()],
        [model, model.join('').length, []],
      );
    }
  });

  test('a waiting pop gives any value, however falsy, from its own end', async () => {
    const deque = Deque.open(openPool(), 'deque');
    const popped = [deque.popBack(), deque.popFront(), deque.popBack(), deque.popFront()];
    for (const value of [undefined, null, 0, false]) deque.pushBack(value);
    expect(await Promise.all(popped)).toEqual([false, undefined, 0, null]);
    deque.pushBack(1);
    deque.pushBack(2);
    expect([deque.popBackSync(), deque.popFrontSync()]).toEqual([2, 1]);
  });

  test('an iterator keeps to the values of its first step', () => {
    const deque = Deque.open(openPool(), 'deque');
    for (const value of [1, 2, 3]) deque.pushBack(value);
    const values = deque.values();
    expect(values.next().value).toBe(1);
    deque.clear();
    deque.pushBack(4);
    expect([...values]).toEqual([2, 3]);
  });
});

describe('PriorityQueue', () => {
  const edges = [0, -0, Infinity, -Infinity, Number.MIN_VALUE, -Number.MIN_VALUE, Number.MAX_VALUE];
  const byBytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));
  const some = (random, parts) =>
    Array.from({ length: random.int(0, 4) }, () => random.pick(parts));
  const types = {
    number: [
      (r) => r.pick([r.pick(edges), r.int(-3, 3), (r.next() - 0.5) * 2 ** r.int(-80, 80)]),
      (a, b) => (a > b) - (a < b),
    ],
    string: [(r) => some(r, ['\0', 'a', '\uffff', '😀']).join(''), byBytes],
    binary: [(r) => new Uint8Array(some(r, [0, 1, 255])), byBytes],
  };

  test.each(Object.keys(types))('by %s, behaves as a stably sorted Array', (type) => {
    const [makePriority, compare] = types[type];
    const random = seededRandom(type.charCodeAt(0));
    const pool = openPool();
    const queue = PriorityQueue.open(pool, 'queue', { priority: type, value: utf8() });
    const model = [];
    for (let step = 0; step < 6000; step++) {
      if (pushes(random, step)) {
        const item = { priority: makePriority(random), value: `${step}` };
        queue.push(item.value, item.priority);
        const before = model.findLastIndex(({ priority }) => compare(priority, item.priority) <= 0);
        model.splice(before + 1, 0, item);
      } else if (random.next() < 0.1) {
        assert.equal(queue.discard(), model.shift() !== undefined);
      } else {
        assert.deepEqual(queue.tryPop(), model.shift());
      }
      assert.deepEqual([queue.size, queue.peek()], [model.length, model[0]]);
      if (step % 200 !== 0) continue;
      const bytes = model.map(({ value }) => value).join('').length;
      assert.deepEqual([[...queue], queue.bytes, pool.verify()], [model, bytes, []]);
    }
  });

  test('the longest priority is kept, and bad ones are refused', () => {
    const pool = openPool();
    const numbers = PriorityQueue.open(pool, 'numbers');
    const binary = PriorityQueue.open(pool, 'binary', { priority: 'binary' });
    const strings = PriorityQueue.open(pool, 'strings', { priority: 'string' });
    const calls = [
      () => numbers.push('job'),
      () => numbers.push('job', NaN),
      () => numbers.push('job', '1'),
      () => binary.push('job', 'a'),
      () => strings.push('job', Uint8Array.of(1)),
      () => strings.push('job', '\ud800'),
      () => PriorityQueue.open(pool, 'other', { priority: 'bigint' }),
    ];
    for (const call of calls)
      expect(call, `${call}`).toThrow(coded('ERR_SHM_INVALID_ARGUMENT', 'priority'));
    expect(() => binary.push(1, new Uint8Array(32_001))).toThrow(coded('ERR_SHM_LIMIT', '32000'));
    expect(() => PriorityQueue.open(pool, 'binary')).toThrow(
      coded('ERR_SHM_MISMATCH', 'binary.*number'),
    );
    binary.push(1, new Uint8Array(32_000));
    assert.deepEqual(binary.tryPop(), { priority: new Uint8Array(32_000), value: 1 });
    expect([numbers.size, binary.size, strings.size]).toEqual([0, 0, 0]);
  });
});
