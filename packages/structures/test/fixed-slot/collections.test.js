import { msgpack, utf8 } from '@shmkit/serialize';
import { BoundedQueue } from '@shmkit/structures/bounded-queue';
import { Stack } from '@shmkit/structures/stack';
import { seededRandom } from '@shmkit/tools/testing';
import { describe, expect, test, vi } from 'vitest';
import {
  geometryOf,
  Head,
  QUEUE_NEEDS,
  Slot,
  STACK_NEEDS,
} from '../../dist/fixed-slot/slots/layout.js';
import { drain, Item, item, range, sequences } from './fixtures/items.js';
import { bodyOf, coded, openPool, ownerOf } from './fixtures/support.js';

describe.each([
  { Kind: BoundedQueue, needs: QUEUE_NEEDS, look: 'peek', next: 0 },
  { Kind: Stack, needs: STACK_NEEDS, look: 'top', next: -1 },
])('$Kind.name', ({ Kind, needs, look, next }) => {
  const open = (pool, options) => Kind.open(pool, 'it', { value: Item, ...options });
  const inPopOrder = (pushed) => (next === 0 ? pushed : pushed.toReversed());

  /** Runs random calls through two handles, beside an array. */
  function checkAgainstModel(pool, capacity, steps) {
    const handles = [open(pool), open(openPool())];
    const random = seededRandom(capacity);
    const model = [];
    for (let step = 0; step < steps; step++) {
      const it = random.pick(handles);
      const seen = [it.size, it.isEmpty, it.isFull, it[look]()?.sequence];
      const { length } = model;
      expect(seen, `SEED=${random.seed}`).toEqual([
        length,
        length === 0,
        length === capacity,
        model.at(next),
      ]);
      if (random.next() < (step % 400 < 200 ? 0.7 : 0.3)) {
        expect(it.tryPush(item(step))).toBe(length < capacity);
        if (length < capacity) model.push(step);
      } else expect(it.tryPop()?.sequence).toBe(model.splice(next, 1)[0]);
    }
    expect(pool.verify()).toEqual([]);
  }

  /** Makes an unused structure look as if `position` operations had left it empty. */
  function startAt(pool, geometry, position) {
    const { f64, i32 } = bodyOf(pool, 'it');
    const { cellCount, firstFields } = geometry;
    // For a stack, entry 1 is the pop of slot 0.
    for (const at of range(cellCount, position - cellCount)) {
      f64[Head.cells / 8 + (at % cellCount)] = (Math.floor(at / cellCount) + 1) * cellCount + 1;
    }
    f64[Head.oldest / 8] = position;
    if (Kind !== Stack) return;
    i32[(firstFields + Slot.below) / 4] = -1;
    i32[(firstFields + Slot.depth) / 4] = 1;
  }

  test.each([1, 3, 50])('of capacity %i behaves as an array does', (capacity) => {
    const pool = openPool();
    expect(open(pool, { capacity }).capacity).toBe(capacity);
    checkAgainstModel(pool, capacity, 1500);
  });

  test.each([30, 31, 32, 51])('crosses position 2^%i, from a hint far behind', (power) => {
    const pool = openPool();
    const it = open(pool, { capacity: 7 });
    startAt(pool, geometryOf(needs, it), 2 ** power - 100);
    checkAgainstModel(pool, 7, 600);
    expect(bodyOf(pool, 'it').f64[Head.endHint / 8]).toBeGreaterThan(2 ** power);
  });

  test.each(['tryPush', 'tryPop'])('%s survives a pause before any compare-exchange', (call) => {
    const pools = [openPool(), openPool()];
    const [paused, other] = pools.map((pool) => open(pool, { capacity: 3 }));
    const { cellCount } = geometryOf(needs, paused);
    const { compareExchange } = Atomics;
    // Meanwhile the other handle uses the same slots again, for up to two laps of the log.
    for (const steps of [...range(8), ...range(8, cellCount - 4), ...range(8, 2 * cellCount - 4)]) {
      for (const pauseAt of range(3)) {
        const [pushed, popped] = [[], []];
        const push = (it, value) => it.tryPush(item(value)) && pushed.push(value);
        const pop = (it) => popped.push(...sequences([it.tryPop() ?? []].flat()));
        for (const value of range(2)) push(other, value);
        let exchanges = 0;
        const spy = vi.spyOn(Atomics, 'compareExchange').mockImplementation((...operands) => {
          if (exchanges++ === pauseAt) {
            for (const step of range(steps)) {
              pop(other);
              push(other, 10 + step);
            }
          }
          return compareExchange(...operands);
        });
        try {
          if (call === 'tryPop') pop(paused);
          else expect(push(paused, 2)).toBeTruthy();
        } finally {
          spy.mockRestore();
        }
        expect([...popped, ...sequences(drain(other))].sort()).toEqual(pushed.sort());
      }
    }
    expect(pools[0].verify()).toEqual([]);
  });

  test('carries bytes, and any codec, up to maxBytes', () => {
    const pool = openPool();
    const raw = Kind.open(pool, 'raw', { capacity: 4, maxBytes: 1001 });
    const values = [0, 1, 1001].map((length) => Uint8Array.from(range(length, 1)));
    for (const value of values) raw.pushSync(value);
    expect(() => raw.tryPush(new Uint8Array(1002))).toThrow(coded('ERR_SHM_LIMIT', /1002.*1001/));
    expect(drain(raw)).toEqual(inPopOrder(values));

    const text = Kind.open(pool, 'text', { capacity: 4, maxBytes: 400, value: utf8() });
    const texts = ['', 'é', '😀'.repeat(100), 'abcde'];
    for (const each of texts) text.pushSync(each);
    expect(drain(text)).toEqual(inPopOrder(texts));

    const any = Kind.open(pool, 'any', { capacity: 1, maxBytes: 64, value: msgpack() });
    any.pushSync(undefined);
    expect(any.popSync({ timeoutMs: 0 })).toBe(undefined);
  });

  test('a refused value takes no slot', async () => {
    const it = open(openPool(), { capacity: 1 });
    expect(() => it.tryPush({ ...item(1), source: -1 })).toThrow(/source/);
    await expect(it.push({})).rejects.toThrow(coded('ERR_SCHEMA_VALUE'));
    expect([it.size, it.tryPush(item(2))]).toEqual([0, true]);
  });

  test('waiting pushes keep their order, and the values they were given', async () => {
    const it = Kind.open(openPool(), 'it', { capacity: 1, maxBytes: 1 });
    const byte = new Uint8Array(1);
    const pushes = range(5).map((value) => it.push(byte.fill(value)));
    const popped = [];
    while (popped.length < 5) popped.push((await it.pop())[0]);
    await Promise.all(pushes);
    expect(popped).toEqual(range(5));
  });

  test('waits end by time-out, abort and close, and then leave no trace', async () => {
    const pool = openPool();
    const it = open(pool, { capacity: 1 });
    expect(() => it.popSync({ timeoutMs: 1 })).toThrow(coded('ERR_SHM_TIMEOUT', /a value in/));
    it.pushSync(item(1));
    await expect(it.push(item(2), { timeoutMs: 1 })).rejects.toThrow(/room in/);
    await expect(it.pop({ signal: AbortSignal.abort('no') })).rejects.toBe('no');
    const pending = it.push(item(3));
    it.close();
    await expect(pending).rejects.toThrow(coded('ERR_SHM_CLOSED'));
    expect(sequences(drain(open(pool)))).toEqual([1]);
  });

  test('a getter that uses the same handle mixes nothing up', () => {
    const it = open(openPool(), { capacity: 2 });
    const { filler, ...rest } = item(1);
    it.pushSync({
      ...rest,
      get filler() {
        it.pushSync(item(0));
        return filler;
      },
    });
    expect(sequences(drain(it))).toEqual(inPopOrder([0, 1]));
  });

  test('slots claimed by the living stay theirs, and come back at their death', () => {
    const [pool, other] = [openPool(), openPool()];
    const it = open(pool, { capacity: 5 });
    const { slotCount, firstFields, fieldBytes } = geometryOf(needs, it);
    const { i32 } = bodyOf(pool, 'it');
    for (const slot of range(slotCount - 2, 1)) {
      i32[(firstFields + slot * fieldBytes + Slot.claim) / 4] = ownerOf(other);
    }
    expect(range(3).map((each) => it.tryPush(item(each)))).toEqual([true, true, false]);
    other.close();
    for (const each of range(3, 2)) it.pushSync(item(each), { timeoutMs: 20_000 });
    expect(sequences(drain(it))).toEqual(inPopOrder(range(5)));
  });

  test.each([
    ['a cell', (body) => (body.f64[Head.cells / 8 + 1] = NaN), /position 1/],
    ['the hint', (body) => (body.f64[Head.endHint / 8] = 1e9), /position/],
    ['a length', (body, value) => (body.i32[value / 4] = 1e6), /1000000 bytes/],
  ])('damage to %s is reported, and thrown', (_, damage, message) => {
    const pool = openPool();
    const it = open(pool, { capacity: 3 });
    it.pushSync(item(0));
    damage(bodyOf(pool, 'it'), geometryOf(needs, it).firstValue);
    expect(pool.verify()).toEqual([expect.stringMatching(message)]);
    expect(() => [it.size, it.tryPop()]).toThrow(coded('ERR_SHM_CORRUPT'));
  });

  test('verify notices a value whose slot looks free', () => {
    const pool = openPool();
    const it = open(pool, { capacity: 3 });
    for (const each of range(3)) it.pushSync(item(each));
    const { firstFields, fieldBytes } = geometryOf(needs, it);
    bodyOf(pool, 'it').f64[(firstFields + fieldBytes + Slot.stamp) / 8] = 0;
    expect(pool.verify()).toHaveLength(1);
  });
});
