import { bytes, record, SchemaError } from '@shmkit/serialize';
import { Future } from '@shmkit/structures/future';
import { Type } from '@sinclair/typebox';
import { expect, test } from 'vitest';
import { coded, isPending, naming, openPool, startPeer } from './fixtures/support.js';

const open = (pool = openPool(), options) => Future.open(pool, 'future', options);

test.each([[{ answer: 42n }], [undefined], ['x'.repeat(3e6)]])(
  'a value is set once, and every waiter gets it (%#)',
  async (value) => {
    const [future, other] = [open(), open()];
    expect([future.state, future.isReady, future.tryGet()]).toEqual(['pending', false, undefined]);
    const pending = [future.get(), other.get(), other.get()];
    expect([future.resolve(value), other.resolve(1), other.reject('no')]).toEqual([
      true,
      false,
      false,
    ]);
    expect(await Promise.all(pending)).toEqual([value, value, value]);
    expect([other.state, other.promise(), other.getSync()]).toEqual(['resolved', false, value]);
  },
);

test('an empty value is a value', () => {
  const pool = openPool();
  const future = open(pool, { value: bytes() });
  future.resolve(new Uint8Array(0));
  expect([future.isReady, future.tryGet().length, pool.verify()]).toEqual([true, 0, []]);
});

test('an error keeps its class, message, code and stack', async () => {
  const [future, other] = [open(), open()];
  const pending = other.get().catch((error) => error);
  const error = Object.assign(new RangeError('too far \ud800'), { code: 'E_FAR' });
  expect(future.reject(error)).toBe(true);
  expect(await pending).toBeInstanceOf(RangeError);
  expect(await pending).toMatchObject({
    message: error.message,
    code: 'E_FAR',
    stack: error.stack,
  });
  expect(() => other.tryGet()).toThrow('too far');
  expect(other.state).toBe('rejected');
});

test.each([
  ['plain text', 'plain text'],
  [undefined, 'Rejected with undefined.'],
])('rejecting with %j gives an Error', (reason, message) => {
  const future = open();
  future.reject(reason);
  expect(() => future.getSync()).toThrow(new Error(message));
});

test('a value or a codec that does not fit is refused, and nothing changes', () => {
  const pool = openPool();
  const future = open(pool, { value: record(Type.Object({ price: Type.Number() })) });
  expect(() => future.resolve({ price: 'high' })).toThrow(/price/);
  expect(() => future.reject('x'.repeat(2 ** 24))).toThrow(coded('ERR_SHM_LIMIT'));
  expect(future.resolve({ price: 1 })).toBe(true);
  expect(() => open(pool, { value: bytes() })).toThrow(SchemaError);
  expect(future.tryGet()).toEqual({ price: 1 });
});

test('settling is part of a transaction, and a rollback leaves the promise standing', async () => {
  const pool = openPool();
  const future = open(pool);
  const pending = open().get();
  expect(() => pool.transaction(() => future.promise())).toThrow(coded('ERR_SHM_STATE'));
  future.promise();
  expect(() => pool.transaction(() => (future.resolve(1), JSON.parse('{')))).toThrow(SyntaxError);
  expect([await isPending(pending), open().promise()]).toEqual([true, false]);
  pool.transaction(() => future.resolve(2));
  future.close();
  expect(await pending).toBe(2);
});

test('waiters are told when the promiser dies, and another may then step in', async () => {
  const future = open();
  const promiser = await startPeer('promise');
  await promiser.pause();
  expect(future.promise()).toBe(false);
  expect(() => future.getSync({ timeoutMs: 60 })).toThrow(naming(promiser));
  const pending = [future.get(), future.get()].map((each) => each.catch((error) => error));
  await promiser.kill();
  for (const each of pending) expect(await each).toEqual(coded('ERR_SHM_ABANDONED'));
  expect([future.state, future.isReady]).toEqual(['abandoned', true]);
  expect([future.promise(), future.promise(), future.state]).toEqual([true, true, 'pending']);
  future.close();
  expect(() => open().tryGet()).toThrow(coded('ERR_SHM_ABANDONED'));
  expect([open().resolve(1), open().tryGet()]).toEqual([true, 1]);
});

test('of processes that race to settle it, one wins and all agree', async () => {
  const waiter = await startPeer('awaitFuture');
  const peers = await Promise.all([1, 2, 3].map(() => startPeer('settle')));
  for (const peer of peers) peer.send('go');
  const reports = await Promise.all(peers.map((peer) => peer.next()));
  const value = await waiter.next();
  expect(reports).toEqual(peers.map(({ process }) => ({ won: process.pid === value, value })));
  expect(reports.filter(({ won }) => won)).toHaveLength(1);
});
