import { Ring } from '@shmkit/structures/ring';
import { seededRandom } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';
import { periodOf, RingBody } from '../../dist/ring/layout.js';
import { Item, item, range, sequences } from './fixtures/items.js';
import { bodyOf, coded, openPool } from './fixtures/support.js';

const sorts = {
  bytes: { options: {}, pack: (numbers) => Buffer.from(numbers), unpack: (batch) => [...batch] },
  records: {
    options: { value: Item },
    pack: (numbers) => numbers.map((each) => item(each)),
    unpack: sequences,
  },
};

test.each([
  ['bytes', 1],
  ['bytes', 13],
  ['records', 7],
  ['records', 16],
])('a ring of %s x %i behaves as an array does, while its cursors wrap', (sort, capacity) => {
  const { options, pack, unpack } = sorts[sort];
  const pool = openPool();
  const writer = Ring.open(pool, 'it', { ...options, capacity });
  const reader = Ring.open(openPool(), 'it', options);
  const { i32 } = bodyOf(pool, 'it');
  i32[RingBody.writeCursor / 4] = i32[RingBody.readCursor / 4] = periodOf(capacity) - 50;
  const random = seededRandom(capacity);
  const model = [];
  const steps = [
    (count) => {
      const numbers = range(count).map(() => random.int(0, 255));
      const fitting = numbers.slice(0, capacity - model.length);
      expect(writer.write(pack(numbers))).toBe(fitting.length);
      model.push(...fitting);
    },
    (count) => expect(unpack(reader.read(count))).toEqual(model.splice(0, count)),
    (count) => expect(unpack(reader.peek(count))).toEqual(model.slice(0, count)),
    (count) => expect(reader.skip(count >> 1)).toBe(model.splice(0, count >> 1).length),
  ];
  if (sort === 'bytes') {
    steps.push((count) => {
      const target = new Uint8Array(count);
      expect([...target.subarray(0, reader.readInto(target))]).toEqual(model.splice(0, count));
    });
  }
  for (let step = 0; step < 1500; step++) {
    random.pick([steps[0], ...steps])(random.int(0, capacity + 1));
    expect([reader.available, writer.space]).toEqual([model.length, capacity - model.length]);
  }
  expect(i32[RingBody.readCursor / 4]).toBeLessThan(100_000);
  expect([unpack(reader.read()), pool.verify()]).toEqual([model, []]);
});

test('more than 2^32 bytes pass through', () => {
  const ring = Ring.open(openPool(), 'it', { capacity: 100_003 });
  const [batch, target] = [new Uint32Array(16_384), new Uint32Array(16_384)];
  const [batchBytes, targetBytes] = [batch, target].map(({ buffer }) => new Uint8Array(buffer));
  let intact = 0;
  for (let round = 0; round <= 2 ** 16; round++) {
    batch[0] = batch[16_383] = round;
    ring.write(batchBytes);
    ring.readInto(targetBytes);
    if (target[0] === round && target[16_383] === round) intact++;
  }
  expect(intact).toBe(2 ** 16 + 1);
});

test('a second live writer or reader is refused, until the first closes', () => {
  const pool = openPool();
  const first = Ring.open(pool, 'it', { capacity: 8 });
  first.write(Buffer.from('ab'));
  first.skip(1);
  for (const each of [pool, openPool()]) {
    const second = Ring.open(each, 'it');
    const inUse = (role) => coded('ERR_SHM_IN_USE', `${role}, in process ${process.pid}`);
    expect(() => second.write(Buffer.from('c'))).toThrow(inUse('writer'));
    expect(() => second.peek()).toThrow(inUse('reader'));
    expect(() => Ring.open(each, 'it', { role: 'reader' })).toThrow(inUse('reader'));
    second.close();
  }
  first.close();
  const reader = Ring.open(pool, 'it', { role: 'reader' });
  expect(() => reader.write(Buffer.from('c'))).toThrow(coded('ERR_SHM_STATE', /is the reader/));
  expect([...reader.read()]).toEqual([98]);
});

test('bad input changes nothing', () => {
  const pool = openPool();
  const ring = Ring.open(pool, 'it', { capacity: 8, value: Item });
  const invalid = coded('ERR_SHM_INVALID_ARGUMENT');
  expect(() => ring.write([item(0), { ...item(1), source: 0.5 }])).toThrow(/source/);
  expect(() => ring.write(item(0))).toThrow(invalid);
  const reentrant = Object.defineProperty(item(0), 'source', { get: () => ring.write([item(1)]) });
  expect(() => ring.write([reentrant])).toThrow(coded('ERR_SHM_STATE', /middle of a call/));
  for (const count of [-1, 0.5, NaN, '1']) expect(() => ring.read(count)).toThrow(invalid);
  expect(() => ring.skip()).toThrow(invalid);
  expect(() => ring.readInto(new Uint8Array(1))).toThrow(/holds records/);
  expect(() => ring.whenAvailableSync(9)).toThrow(/0 to 8, but is 9/);
  expect(() => Ring.open(pool, 'bytes', { capacity: 8 }).write('text')).toThrow(invalid);
  expect(ring.available).toBe(0);
});

test('waits for data and for space', async () => {
  const ring = Ring.open(openPool(), 'it', { capacity: 4 });
  const data = ring.whenAvailable(3);
  ring.write(new Uint8Array(2));
  await expect(ring.whenSpace(3, { timeoutMs: 5 })).rejects.toThrow(coded('ERR_SHM_TIMEOUT'));
  ring.write(new Uint8Array(2));
  expect(await data).toBe(4);
  const space = ring.whenSpace();
  ring.skip(2);
  expect(await space).toBe(2);
});

test('damaged cursors are reported, and thrown', () => {
  const pool = openPool();
  const ring = Ring.open(pool, 'it', { capacity: 4 });
  bodyOf(pool, 'it').i32[RingBody.writeCursor / 4] = 5;
  expect(pool.verify()).toEqual([expect.stringMatching(/holds 5 items/)]);
  expect(() => ring.read()).toThrow(coded('ERR_SHM_CORRUPT'));
});
