// Real processes: side by side, paused, and killed.
import { BoundedQueue, Cell, IntVector, ObjectPool } from '@shmkit/structures';
import { Ring, SharedArray, Stack } from '@shmkit/structures';
import { until } from '@shmkit/tools/testing';
import { describe, expect, test } from 'vitest';
import { drain, Item, item, range, sequences, whole, wholeRun } from './fixtures/items.js';
import { coded, openPool, startPeer, startPeers } from './fixtures/support.js';

const KILLS = 4;
const PAUSES = 60;

const progressOf = (pool) => SharedArray.open(pool, 'progress', { type: 'i32', length: 64 });
const ascending = (numbers) => numbers.toSorted((a, b) => a - b);
const several = (count, role, options) =>
  range(count).map((source) => [role, { ...options, source }]);

/** The children's results. Until they come, `check` and `verify` keep running beside them. */
async function resultsOf(children, pool, check = () => {}) {
  let isOver = false;
  const results = Promise.all(children.map((child) => child.next())).finally(() => (isOver = true));
  const watching = until(() => {
    for (let round = 0; round < 100; round++) check();
    expect(pool.verify()).toEqual([]);
    return isOver;
  }, 55_000);
  return (await Promise.all([results, watching]))[0];
}

/** Kills busy peers. Each must get going, so none is held up by those before it. */
async function killBusy(pool, role, options, afterKill = () => {}) {
  const progress = progressOf(pool);
  const children = await Promise.all(several(KILLS, role, options).map((it) => startPeer(...it)));
  for (const [source, child] of children.entries()) {
    child.send('go');
    await until(() => progress.get(source) > 500);
    await child.kill();
    afterKill(progress.get(source), source);
    expect(pool.verify()).toEqual([]);
  }
}

/** Stops a busy peer again and again, and calls `meanwhile` each time. */
async function pauseBusy(pool, role, options, meanwhile) {
  const progress = progressOf(pool);
  const [child] = await startPeers([role, options]);
  for (let pause = 0; pause < PAUSES; pause++) {
    const done = progress.get(0);
    await until(() => progress.get(0) > done || child.process.exitCode !== null);
    if (child.process.exitCode !== null) break;
    await child.pause();
    meanwhile();
    child.resume();
  }
  await child.kill();
}

describe.each([BoundedQueue, Stack])('$name', (Kind) => {
  const kind = Kind.name;
  const open = (pool, capacity) => Kind.open(pool, 'it', { capacity, value: Item });

  test('hands each item over exactly once', async () => {
    const pool = openPool();
    const count = 10_000;
    const it = open(pool, 100);
    const children = await startPeers(
      ...several(3, 'push', { kind, count }),
      ...several(2, 'pop', { kind, count: count * 1.5 }),
    );
    const look = () => whole((it.peek ?? it.top).call(it) ?? item(0));
    const taken = (await resultsOf(children, pool, look)).slice(3);
    for (const source of range(3)) {
      const shares = taken.map((all) => all.flatMap(([from, n]) => (from === source ? n : [])));
      expect(ascending(shares.flat())).toEqual(range(count));
      if (Kind === BoundedQueue) expect(shares).toEqual(shares.map(ascending));
    }
  });

  test('neither loses nor doubles the items that go round', async () => {
    const pool = openPool();
    const it = open(pool, 5);
    for (const each of range(5)) it.pushSync(item(each));
    await resultsOf(await startPeers(...several(3, 'churn', { kind, count: 50_000 })), pool);
    expect(ascending(sequences(drain(it)))).toEqual(range(5));
  });

  test('a paused process holds up nobody, and finds no slot as it left it', async () => {
    const pool = openPool();
    const it = open(pool, 4);
    await pauseBusy(pool, 'pushAndPop', { kind }, () => {
      const found = drain(it).map(whole);
      expect(found.length).toBeLessThanOrEqual(1);
      // More than a lap of the log, ending as it began.
      for (const round of range(40)) {
        expect(range(5).filter((each) => it.tryPush(item(each, round)))).toHaveLength(4);
        expect(ascending(sequences(drain(it)))).toEqual(range(4));
      }
      for (const each of found) it.pushSync(each);
      expect(pool.verify()).toEqual([]);
    });
  });

  test('kills lose no slot', async () => {
    const pool = openPool();
    const it = open(pool, 4);
    await killBusy(pool, 'pushAndPop', { kind }, (done, source) => {
      expect([[], [item(done, source)]]).toContainEqual(drain(it));
      expect(range(5).filter((each) => it.tryPush(item(each)))).toHaveLength(4);
      drain(it);
    });
  });
});

describe('Ring', () => {
  const open = (pool, role) => Ring.open(pool, 'it', { capacity: 23, value: Item, role });

  test('a successor takes over from a killed writer, and not from a paused one', async () => {
    const pool = openPool();
    const ring = open(pool, 'reader');
    for (const source of range(3)) {
      const [child] = await startPeers(['writeRing', { source }]);
      const read = [];
      while (read.length < 10_000) {
        ring.whenAvailableSync(1, { timeoutMs: 30_000 });
        read.push(...ring.read());
        if (read.length % 50 === 0) expect(pool.verify()).toEqual([]);
      }
      await child.pause();
      expect(() => open(pool, 'writer')).toThrow(coded('ERR_SHM_IN_USE', `${child.process.pid}`));
      await child.kill();
      read.push(...ring.read());
      expect([read.length % 5, sequences(read)]).toEqual([0, range(read.length)]);
    }
  });

  test('a successor goes on where a killed reader stopped', async () => {
    const pool = openPool();
    const ring = open(pool, 'writer');
    const [child] = await startPeers(['readRing']);
    let written = 0;
    while (written < 10_000) {
      ring.whenSpaceSync(1, { timeoutMs: 30_000 });
      written += ring.write(range(23, written).map((each) => item(each)));
    }
    await child.kill();
    written += ring.write(range(23, written).map((each) => item(each)));
    expect(sequences(open(pool, 'reader').read())).toEqual(range(23, written - 23));
    expect((written - 23) % 5).toBe(0);
  });
});

describe('ObjectPool', () => {
  const open = (pool) => ObjectPool.open(pool, 'it', { capacity: 2, value: Item });
  const total = (it) => range(2).reduce((sum, i) => sum + whole(it.get(i) ?? item(0)).sequence, 0);

  test('never lends one object to two', async () => {
    const pool = openPool();
    const objects = open(pool);
    const children = await startPeers(...several(4, 'borrow', { count: 30_000 }));
    await resultsOf(children, pool, () => total(objects));
    expect([total(objects), objects.available]).toEqual([120_000, 2]);
  });

  test.each([
    ['a promise', (objects) => objects.acquire()],
    ['tryAcquire alone', (objects) => until(() => objects.tryAcquire())],
  ])('a paused holder keeps its objects, and a dead one loses them to %s', async (_, acquire) => {
    const objects = open(openPool());
    const child = await startPeer('hoard');
    await child.pause();
    await expect(objects.acquire({ timeoutMs: 120 })).rejects.toThrow(coded('ERR_SHM_TIMEOUT'));
    expect(() => objects.reset()).toThrow(coded('ERR_SHM_IN_USE'));
    await Promise.all([acquire(objects), child.kill()]);
    expect(objects.available).toBe(1);
  });

  test('kills lose no object and tear none', async () => {
    const pool = openPool();
    const objects = open(pool);
    let before = 0;
    await killBusy(pool, 'borrow', {}, (done) => {
      objects.reset();
      expect([done, done + 1]).toContain(total(objects) - before);
      expect(objects.available).toBe(2);
      before = total(objects);
    });
  });
});

describe.each([
  {
    name: 'a record of a SharedArray',
    role: 'updateRecord',
    reader(pool) {
      const array = SharedArray.open(pool, 'it', { length: 1, value: Item });
      return () => whole(array.get(0) ?? item(0)).sequence;
    },
  },
  {
    name: 'a Cell',
    role: 'updateCell',
    reader(pool) {
      const cell = Cell.open(pool, 'it');
      return () => {
        const { value, revision = 0 } = cell.snapshot() ?? {};
        if (value && wholeRun(value) !== revision) throw new Error('Not a coherent snapshot');
        return revision;
      };
    },
  },
])('$name', ({ role, reader }) => {
  test('loses no update, and is never read torn', async () => {
    const pool = openPool();
    const read = reader(pool);
    await resultsOf(await startPeers(...several(3, role, { count: 4000 })), pool, read);
    expect(read()).toBe(12_000);
  });

  test('can be read while a writer is paused', async () => {
    const pool = openPool({ lockTimeoutMs: 0 });
    const read = reader(pool);
    const progress = progressOf(pool);
    await pauseBusy(pool, role, {}, () => expect([0, 1]).toContain(read() - progress.get(0)));
  });

  test('is the old or the new after a kill', async () => {
    const pool = openPool();
    const read = reader(pool);
    let before = 0;
    await killBusy(pool, role, {}, (done) => {
      expect([done, done + 1]).toContain(read() - before);
      before = read();
    });
  });
});

test('numbers of every width add atomically', async () => {
  const pool = openPool();
  const arrays = ['f32', 'f64', 'u32', 'i64'].map((type) =>
    SharedArray.open(pool, type, { type, length: 1 }),
  );
  await resultsOf(await startPeers(...several(3, 'addNumbers', { count: 100_000 })), pool);
  expect(arrays.map((array) => array.get(0))).toEqual([300_000, 300_000, 300_000, 300_000n]);
});

describe('IntVector', () => {
  test('expands while others use it', async () => {
    const pool = openPool();
    const vector = IntVector.open(pool, 'it');
    await resultsOf(await startPeers(...several(3, 'expand', { count: 30_000 })), pool);
    expect([...vector]).toEqual([3n + 90_000n * 2n ** 32n, ...new Array(29_999).fill(3n)]);
  });

  test('survives kills while it expands', async () => {
    const pool = openPool();
    const vector = IntVector.open(pool, 'it');
    await killBusy(pool, 'expand', {}, (done) => {
      expect(vector.load(done - 1)).toBeGreaterThan(0n);
      vector.expand(vector.length + 1);
    });
  });
});

test("a Cell's writer can wait for each value to be read", async () => {
  const cell = Cell.open(openPool(), 'it', { wait: 'park' });
  const [child] = await startPeers(['acknowledge', { count: 500 }]);
  for (const value of range(500)) {
    if (value % 2) await cell.whenAcknowledged(cell.set(value));
    else cell.whenAcknowledgedSync(cell.set(value), { timeoutMs: 30_000 });
  }
  expect(await child.next()).toEqual(range(500));
});
