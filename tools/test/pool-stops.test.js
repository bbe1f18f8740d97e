import { stopAtEveryStore } from '@shmkit/tools/crash';
import { Pool } from '@shmkit/pool';
import { describe, expect, it } from 'vitest';
import { openLedger } from '../../packages/pool/test/fixtures/ledger.js';

const KIB = 1024;

/** Everything about a pool but its file size, which a kill may leave grown. */
function contents(pool) {
  const { used, objects } = pool.info();
  const ledgers = objects.map(({ name }) => {
    const ledger = openLedger(pool, name);
    return [ledger.balances()[0], ledger.count()];
  });
  return { used, objects, ledgers };
}

/** A ledger holding `blocks`, and an operation on it. */
function onLedger(blocks, operate, more = {}) {
  return stopAtEveryStore({
    setup({ pool }) {
      const ledger = openLedger(pool);
      for (const byteLength of blocks) ledger.push(byteLength);
      return ledger;
    },
    operate: (ledger, { pool }) => operate(ledger, pool),
    observe: ({ pool }) => contents(pool),
    maxRecoveryStops: 20,
    ...more,
  });
}

describe.each(['tlsf', 'logarithmic', 'simple'])('the %s allocator', (allocator) => {
  /** Five filled blocks, of which the second and the fourth have been freed. */
  function onBlocks(operate) {
    const open = (scene) => scene.keep(Pool.open('blocks', { allocator }));
    let offsets;
    return stopAtEveryStore({
      setup(scene) {
        const pool = open(scene);
        offsets = [1, 2, 3, 4, 5].map(() => pool.allocate(200));
        for (const offset of offsets) pool.view(offset).fill(7);
        pool.free(offsets[1]);
        pool.free(offsets[3]);
        return pool;
      },
      operate: (pool) => operate(pool, offsets),
      observe(scene) {
        const pool = open(scene);
        return { used: pool.info().used, sums: offsets.map((offset) => sumOf(pool, offset)) };
      },
      maxRecoveryStops: 20,
    });
  }

  function sumOf(pool, offset) {
    try {
      return pool.view(offset).reduce((sum, byte) => sum + byte, 0);
    } catch (error) {
      if (error.code === 'ERR_SHM_INVALID_ARGUMENT') return 'freed';
      throw error;
    }
  }

  it('allocates from a hole', async () => {
    const { stops, before, after } = await onBlocks((pool) => pool.allocate(40));
    expect(stops).toBeGreaterThan(20);
    expect(after.used).toBeGreaterThan(before.used);
  });

  it('frees between two holes', async () => {
    const { after } = await onBlocks((pool, offsets) => pool.free(offsets[2]));
    expect(after.sums).toEqual([1400, 'freed', 'freed', 'freed', 1400]);
  });

  it('moves a block to a place that the pool must grow for', async () => {
    const { after } = await onBlocks((pool, offsets) => pool.reallocate(offsets[0], 200 * KIB));
    expect(after.sums[0]).toBe('freed');
    expect(after.used).toBeGreaterThan(256 * KIB);
  });
});

describe('transactions', () => {
  it('commit changes to two objects together', async () => {
    const { after, recoveryStops } = await stopAtEveryStore({
      setup: ({ pool }) => [openLedger(pool, 'a'), openLedger(pool, 'b')],
      operate: ([a, b], { pool }) => pool.transaction(() => [a.move(1), b.push(30), b.move(2)]),
      observe: ({ pool }) => contents(pool),
      maxRecoveryStops: 150,
    });
    expect(after.ledgers.flat()).toEqual([1, 0, 2, 1]);
    expect(recoveryStops).toBe(150);
  });

  it('are recovered by a reader that was there all along', async () => {
    const { after } = await onLedger([], (ledger) => ledger.move(5), {
      survivor: ({ pool }) => openLedger(pool),
      recover: (_, ledger) => ledger.balances(),
      observe: (_, ledger) => ledger.balances(),
      reuse: (_, ledger) => ledger.push(8),
    });
    expect(after).toEqual([5, -5]);
  });

  it('grow the pool under a survivor', async () => {
    const { after } = await onLedger([], (ledger) => ledger.push(200 * KIB), {
      survivor: ({ pool }) => openLedger(pool),
      // A write, since a read would follow the growth before it came to the rollback.
      recover: (_, ledger) => ledger.move(0),
      observe: (_, ledger) => ledger.count(),
      reuse: (_, ledger) => ledger.push(200 * KIB),
    });
    expect(after).toBe(1);
  });

  function failing(pool, work) {
    const attempt = () =>
      pool.transaction(() => {
        work();
        throw new Error('changed my mind');
      });
    expect(attempt).toThrow('changed my mind');
  }

  it('undo a nested one that throws, and keep the rest', async () => {
    const { after } = await onLedger([16], (ledger, pool) =>
      pool.transaction(() => {
        ledger.move(1);
        failing(pool, () => [ledger.pop(), ledger.push(50), ledger.move(10)]);
        ledger.move(2);
      }),
    );
    expect(after.ledgers).toEqual([[3, 1]]);
  });

  it('can be killed while rolling back', async () => {
    const { before, after, stops } = await onLedger([16], (ledger, pool) =>
      failing(pool, () => [ledger.pop(), ledger.push(50)]),
    );
    expect(after).toEqual(before);
    expect(stops).toBeGreaterThan(40);
  });

  it('leave many frees to be collected after the commit', async () => {
    const { after } = await onLedger([8, 24, 40, 56, 72], (ledger, pool) =>
      pool.transaction(() => {
        while (ledger.pop());
      }),
    );
    expect(after.ledgers).toEqual([[0, 0]]);
  });

  it.each(['commit', 'roll back'])('spill the journal into the heap, and %s', async (ending) => {
    // Saving zeros fills the journal, which starts as zeros, with few stores that change anything.
    const SAVED_BYTES = 100 * KIB;
    let block;
    const { after } = await stopAtEveryStore({
      setup({ pool }) {
        block = pool.allocate(SAVED_BYTES);
        return openLedger(pool);
      },
      operate(ledger, { pool }) {
        const work = () => {
          ledger.move(1);
          ledger.object.write(() => ledger.object.save(block, SAVED_BYTES));
          expect(pool.info().used, 'a chunk in the heap').toBeGreaterThan(400 * KIB);
          pool.view(block).fill(9, -8192);
          ledger.move(2);
        };
        if (ending === 'commit') pool.transaction(work);
        else failing(pool, work);
      },
      observe: ({ pool }) => ({
        ...contents(pool),
        ends: [-8192, -1].map((at) => pool.view(block).at(at)),
      }),
      maxStops: ending === 'commit' ? Infinity : 100,
      maxRecoveryStops: 20,
    });
    expect(after.ends).toEqual(ending === 'commit' ? [9, 9] : [0, 0]);
  });
});

describe('objects', () => {
  it('are created whole', async () => {
    const attach = (object) => object.layouts.intern('a layout');
    const { after } = await onLedger([], (_, pool) => openLedger(pool, 'new', { attach }));
    expect(after.objects.map(({ name }) => name)).toEqual(['ledger', 'new']);
  });

  it('are emptied whole', async () => {
    const { after } = await onLedger([8, 300, 40], (ledger) => ledger.clear());
    expect(after.ledgers).toEqual([[0, 0]]);
  });

  it('are deleted with all their memory', async () => {
    const { after } = await onLedger([8, 300], (_, pool) => pool.delete('ledger'));
    expect(after).toEqual({ used: 128 * KIB, objects: [], ledgers: [] });
  });

  it('are deleted under a survivor, whose handle then throws', async () => {
    const { before, after } = await onLedger([8], (_, pool) => pool.delete('ledger'), {
      survivor: ({ pool }) => openLedger(pool),
      observe({ pool }, ledger) {
        const exists = pool.has('ledger');
        if (!exists) expect(() => ledger.count()).toThrow('deleted');
        return exists && ledger.count();
      },
    });
    expect([before, after]).toEqual([1, false]);
  });
});

describe('a pool', () => {
  it.each(['persistent', 'last-close'])('that is %s is opened and closed', async (lifetime) => {
    const { stops } = await stopAtEveryStore({
      setup() {},
      operate: () => Pool.open('new', { lifetime }).close(),
      observe(scene) {
        const { used, participants } = scene.keep(Pool.open('new', { lifetime })).info();
        return { used, participantCount: participants.length };
      },
    });
    expect(stops).toBeGreaterThan(5);
  });
});
