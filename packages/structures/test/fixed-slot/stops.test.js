import { stopAtEveryStore } from '@shmkit/tools/crash';
import { Pool } from '@shmkit/pool';
import { utf8 } from '@shmkit/serialize';
import { BoundedQueue, Cell, IntVector, ObjectPool } from '@shmkit/structures';
import { Ring, SharedArray, Stack } from '@shmkit/structures';
import { describe, expect, test } from 'vitest';
import { geometryOf, QUEUE_NEEDS, Slot, STACK_NEEDS } from '../../dist/fixed-slot/slots/layout.js';
import { drain, Item, item, range, sequences } from './fixtures/items.js';
import { bodyOf } from './fixtures/support.js';

/**
 * Gives the states before and after `operate`, having checked that every stop leaves one of them.
 * Each hook gets an open structure. That of `recover` is killed in turn; the later ones outlive both.
 */
async function ends({ open, setup, operate, observe, recover, reuse, allowed }) {
  const { before, after } = await stopAtEveryStore({
    survivor: ({ pool }) => open(pool),
    setup({ pool }) {
      const it = open(pool);
      setup?.(it);
      return it;
    },
    operate: (it) => operate(it),
    observe: ({ pool }, it) => observe(it, pool),
    recover: recover && ((scene) => recover(open(scene.keep(Pool.open('pool'))))),
    reuse: reuse && (({ pool }, it) => reuse(it, pool)),
    allowed,
    maxRecoveryStops: 24,
  });
  return [before, after];
}

describe.each([
  { Kind: BoundedQueue, needs: QUEUE_NEEDS, states: [[1, 2], [1, 2, 3], [2]] },
  { Kind: Stack, needs: STACK_NEEDS, states: [[2, 1], [3, 2, 1], [1]] },
])('$Kind.name', ({ Kind, needs, states: [start, pushed, popped] }) => {
  const MARK = 99;
  const scenario = {
    open: (pool) => Kind.open(pool, 'it', { capacity: 4, value: Item }),
    setup(it) {
      it.pushSync(item(0));
      it.popSync();
      for (const each of [1, 2]) it.pushSync(item(each));
    },
    // Taking over a dead pusher's slot is part of a push.
    recover: (it) => it.tryPush(item(MARK)),
    observe: (it) => sequences(drain(it)).filter((each) => each !== MARK),
    reuse(it, pool) {
      const { slotCount, firstFields, fieldBytes } = geometryOf(needs, it);
      for (let round = 0; round < slotCount / 4 + 1; round++) {
        expect(range(5).filter((each) => it.tryPush(item(each)))).toHaveLength(4);
        expect(sequences(drain(it)).sort()).toEqual(range(4));
      }
      const { i32 } = bodyOf(pool, 'it');
      const claims = range(slotCount).map(
        (n) => i32[(firstFields + n * fieldBytes + Slot.claim) / 4],
      );
      expect(claims.filter(Boolean)).toEqual([]);
    },
  };

  test('push', async () => {
    const operate = (it) => it.pushSync(item(3));
    expect(await ends({ ...scenario, operate })).toEqual([start, pushed]);
  });

  test('pop', async () => {
    expect(await ends({ ...scenario, operate: (it) => it.popSync() })).toEqual([start, popped]);
  });
});

describe('Ring', () => {
  const batch = (...numbers) => numbers.map((each) => item(each));
  const scenario = {
    open: (pool) => Ring.open(pool, 'it', { capacity: 4, value: Item }),
    setup(ring) {
      ring.write(batch(0, 1, 2));
      ring.skip(1);
    },
    recover: (ring) => [ring.write([]), ring.peek()],
    observe: (ring) => sequences(ring.read()),
    reuse: (ring) => expect(ring.write(batch(1, 2, 3, 4, 5))).toBe(4),
  };

  test.each([
    ['a write round the end', (ring) => ring.write(batch(3, 4)), [1, 2, 3, 4]],
    ['a read', (ring) => ring.read(2), []],
    ['close', (ring) => ring.close(), [1, 2]],
  ])('%s', async (_, operate, after) => {
    expect(await ends({ ...scenario, operate })).toEqual([[1, 2], after]);
  });

  test('a write of bytes', async () => {
    const states = await ends({
      open: (pool) => Ring.open(pool, 'it', { capacity: 64 }),
      operate: (ring) => ring.write(Buffer.from('a whole batch, or nothing')),
      observe: (ring) => Buffer.from(ring.read()).toString(),
    });
    expect(states).toEqual(['', 'a whole batch, or nothing']);
  });
});

test('ObjectPool: acquire, set and release', async () => {
  const states = await ends({
    open: (pool) => ObjectPool.open(pool, 'it', { capacity: 2, value: Item }),
    setup(objects) {
      const [first] = range(2).map(() => objects.tryAcquire());
      first.set(item(1));
      first.release();
    },
    operate(objects) {
      const lease = objects.tryAcquire();
      lease.set(item(2));
      lease.release();
    },
    recover: (objects) => objects.available,
    observe: (objects) => [objects.get(0), range(3).filter(() => objects.tryAcquire()).length],
  });
  expect(states).toEqual([
    [item(1), 2],
    [item(2), 2],
  ]);
});

describe('SharedArray', () => {
  const records = {
    open: (pool) => SharedArray.open(pool, 'it', { length: 2, value: Item }),
    setup: (array) => array.fill(item(1)),
    recover: (array) => array.update(0, (same) => same),
    observe: (array) => sequences([...array]).join(),
    reuse: (array) => expect([...array.fill(item(3))]).toEqual([item(3), item(3)]),
  };
  const oneByOne = (state) => ['1,1', '2,1', '2,2'].includes(state);

  test('set of a record', async () => {
    const operate = (array) => array.set(0, item(2));
    expect(await ends({ ...records, operate })).toEqual(['1,1', '2,1']);
  });

  test('fill with records', async () => {
    const operate = (array) => array.fill(item(2));
    expect(await ends({ ...records, operate, allowed: oneByOne })).toEqual(['1,1', '2,2']);
  });

  test('add and fill with numbers', async () => {
    const states = await ends({
      open: (pool) => SharedArray.open(pool, 'it', { length: 2, type: 'f64' }),
      setup: (array) => array.fill(1),
      operate: (array) => [array.add(0, 1), array.fill(2)],
      observe: (array) => array.values.join(),
      allowed: oneByOne,
    });
    expect(states).toEqual(['1,1', '2,2']);
  });
});

test('IntVector: expand', async () => {
  const states = await ends({
    open: (pool) => IntVector.open(pool, 'it', { length: 1 }),
    setup: (vector) => vector.store(0, 7),
    operate: (vector) => vector.expand(130),
    observe(vector, pool) {
      // What is written before the rollback must still be there after it.
      vector.add(vector.length - 1, 1);
      expect(pool.verify()).toEqual([]);
      return [vector.length, vector.load(0), vector.load(vector.length - 1)];
    },
    reuse: (vector) => [vector.expand(200), expect(vector.load(199)).toBe(0n)],
  });
  expect(states).toEqual([
    [1, 8n, 8n],
    [130, 7n, 1n],
  ]);
});

describe('Cell', () => {
  const open = (pool) => Cell.open(pool, 'it', { value: utf8() });

  test.each([
    ['fits', 'new'.repeat(10)],
    ['needs more room', 'new'.repeat(1000)],
  ])('a value that %s', async (_, value) => {
    const states = await ends({
      open,
      setup: (cell) => cell.set('old'),
      operate: (cell) => cell.set(value),
      recover: (cell) => cell.update((same) => same),
      observe: (cell) => cell.get(),
      reuse(cell, pool) {
        // What is written before the rollback must still be there after it.
        cell.set('next');
        pool.list();
        expect(cell.get()).toBe('next');
      },
    });
    expect(states).toEqual(['old', value]);
  });

  test('ack', async () => {
    const states = await ends({
      open,
      setup: (cell) => cell.set('old'),
      operate: (cell) => cell.ack(1),
      observe: (cell) => cell.isAcknowledged(1),
    });
    expect(states).toEqual([false, true]);
  });
});

test.each([
  ['IntVector', (pool) => IntVector.open(pool, 'it', { length: 70 })],
  ['Cell', (pool) => Cell.open(pool, 'it')],
  ['BoundedQueue', (pool) => BoundedQueue.open(pool, 'it', { capacity: 1, value: Item })],
])('creating a %s', async (_, open) => {
  const { before, after } = await stopAtEveryStore({
    setup: ({ pool }) => pool,
    operate: (pool) => open(pool),
    observe: ({ pool }) => pool.list(),
    reuse: ({ pool }) => open(pool),
    maxStops: 40,
    maxRecoveryStops: 8,
  });
  expect([before, after]).toEqual([[], ['it']]);
});
