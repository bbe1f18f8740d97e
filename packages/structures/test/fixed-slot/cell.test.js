import { record, utf8 } from '@shmkit/serialize';
import { Cell } from '@shmkit/structures/cell';
import { Type } from '@sinclair/typebox';
import { expect, test } from 'vitest';
import { CellBody } from '../../dist/cell/layout.js';
import { range } from './fixtures/items.js';
import { bodyOf, coded, openPool } from './fixtures/support.js';

const openTwo = (options) => [openPool(), openPool()].map((pool) => Cell.open(pool, 'it', options));

test('holds the latest value, of any kind and size', () => {
  const [writer, reader] = openTwo();
  expect([reader.get(), reader.snapshot(), reader.revision]).toEqual([undefined, undefined, 0]);
  const values = [1.5, 'x'.repeat(3_000_000), Float32Array.of(1, 2), { on: true }, undefined];
  values.forEach((value, index) => {
    expect(writer.set(value)).toBe(index + 1);
    expect(reader.snapshot()).toEqual({ value, revision: index + 1 });
  });
  expect(openPool().verify()).toEqual([]);
});

test('conditional writes', () => {
  const [first, second] = openTwo();
  expect([first.compareAndSet(0, 1), second.compareAndSet(0, 2)]).toEqual([1, undefined]);
  expect(first.update((old) => (old === 1 && second.set(10), old + 1))).toBe(11);
  expect(second.snapshot()).toEqual({ value: 11, revision: 3 });
});

test('next gives what is newer than the last read, to every waiting call', async () => {
  const [writer, reader] = openTwo();
  writer.set('a');
  writer.set('b');
  expect([reader.tryNext(), reader.tryNext()]).toEqual([{ value: 'b', revision: 2 }, undefined]);
  expect(() => reader.nextSync({ timeoutMs: 1 })).toThrow(coded('ERR_SHM_TIMEOUT', /revision 2/));
  const waiting = [reader.next(), reader.next()];
  writer.set('c');
  expect((await Promise.all(waiting)).map(({ value }) => value)).toEqual(['c', 'c']);
  const ending = reader[Symbol.asyncIterator]().next();
  reader.close();
  expect((await ending).done).toBe(true);
});

test.each([0, 2 ** 31 - 2, 2 ** 32 - 2])('acknowledges from revision %i on', async (start) => {
  const pool = openPool();
  const [writer, reader] = [pool, openPool()].map((each) => Cell.open(each, 'it'));
  bodyOf(pool, 'it').f64[CellBody.revision / 8] = start;
  for (const revision of range(4, start + 1)) {
    expect(writer.set(revision)).toBe(revision);
    const acknowledged = writer.whenAcknowledged(revision);
    expect([reader.get(), writer.isAcknowledged(revision)]).toEqual([revision, false]);
    reader.ack();
    await acknowledged;
  }
  reader.ack(1);
  writer.whenAcknowledgedSync(start + 4, { timeoutMs: 0 });
  expect(() => reader.ack(start + 5)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  expect(pool.verify()).toEqual([]);
  bodyOf(pool, 'it').f64[CellBody.acknowledgedRevision / 8]++;
  expect(pool.verify()).toEqual([expect.stringMatching(/is acknowledged/)]);
});

test('reads older layouts, and refuses what it cannot read', () => {
  const pool = openPool();
  const port = Type.Number();
  const old = Cell.open(pool, 'it', { value: record(Type.Object({ port })) });
  old.set({ port: 80 });
  const schema = Type.Object({ port, secure: Type.Boolean({ default: false }) });
  const newer = Cell.open(pool, 'it', { value: record(schema, { version: 2 }) });
  expect(newer.get()).toEqual({ port: 80, secure: false });
  newer.set({ port: 443, secure: true });
  expect(old.get()).toEqual({ port: 443 });
  expect(() => Cell.open(pool, 'it', { value: utf8() })).toThrow(coded('ERR_SCHEMA_INCOMPATIBLE'));
});

test('a value that finds no room leaves the old one, and the cell usable', () => {
  const pool = openPool({ maxSize: 4 * 1024 * 1024 });
  const cell = Cell.open(pool, 'it', { value: utf8() });
  cell.set('old');
  expect(() => cell.set('x'.repeat(5_000_000))).toThrow(coded('ERR_SHM_NO_SPACE'));
  const inTransaction = (length) => () => pool.transaction(() => cell.set('x'.repeat(length)));
  expect(inTransaction(1025)).toThrow(coded('ERR_SHM_STATE', /larger/));
  expect([cell.get(), inTransaction(1024)(), pool.verify()]).toEqual(['old', 2, []]);
  expect(Cell.open(openPool(), 'it', { value: utf8() }).set('new')).toBe(3);
});
