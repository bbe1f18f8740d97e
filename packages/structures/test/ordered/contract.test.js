import assert from 'node:assert/strict';
import { getEventListeners } from 'node:events';
import { bytes, record, utf8 } from '@shmkit/serialize';
import { Type } from '@sinclair/typebox';
import { describe, expect, test } from 'vitest';
import { queues, structures } from './fixtures/structures.js';
import { coded, fillUp, openPool, upTo } from './fixtures/support.js';

describe.each(Object.entries(structures))('%s', (_, open) => {
  test('gives its memory back as it drains', () => {
    const pool = openPool();
    const it = open(pool);
    const emptyBytes = pool.info().used;
    for (const index of upTo(20_000)) it.add(index);
    for (const index of upTo(19_990)) assert.equal(it.take(), index);
    expect(pool.info().used - emptyBytes).toBeLessThan(1500);
    while (it.handle.size > 0) it.take();
    expect([pool.info().used, pool.verify()]).toEqual([emptyBytes, []]);
  });

  test.each([1, 128, 256, 3000])('%i values can be taken and cleared in a full pool', (count) => {
    const pool = openPool({ maxSize: 512 * 1024 });
    const it = open(pool);
    for (const index of upTo(count + 1)) it.add(index);
    fillUp(() => pool.allocate(1024));
    fillUp(() => pool.allocate(8));
    expect(() => it.add(count + 1)).toThrow(coded('ERR_SHM_NO_SPACE'));
    expect(it.values()).toEqual(upTo(count + 1));
    expect(it.take()).toBe(0);
    fillUp(() => pool.allocate(8));
    it.handle.clear();
    expect([it.handle.size, it.handle.bytes ?? 0, it.peek()]).toEqual([0, 0, undefined]);
    it.add(7);
    expect([it.values(), pool.verify()]).toEqual([[7], []]);
  });

  test('a transaction that throws leaves it as it was', () => {
    const pool = openPool();
    const it = open(pool);
    for (const index of upTo(400)) it.add(index);
    const change = () => {
      expect([it.take(), it.take()]).toEqual([0, 1]);
      it.handle.clear();
      for (const index of upTo(5000)) it.add(index, 'new');
      expect(it.peek()).toBe('new');
      throw new Error('undo');
    };
    expect(() => pool.transaction(change)).toThrow('undo');
    expect([it.values(), pool.verify()]).toEqual([upTo(400), []]);
  });

  test('follows a pool that another handle has grown, with empty and large values', () => {
    const [writer, reader] = [openPool(), openPool()].map((pool) => open(pool, { value: bytes() }));
    const values = [0, 3_000_000, 1].map((length) => new Uint8Array(length).fill(7));
    values.forEach((value, index) => writer.add(index, value));
    assert.deepEqual(reader.values(), values);
    for (const value of values) assert.deepEqual([reader.peek(), reader.take()], [value, value]);
  });

  test('old and new layouts read each other', () => {
    const pool = openPool();
    const id = Type.Number();
    const before = open(pool, { value: record(Type.Object({ id })) });
    before.add(1, { id: 1 });
    const after = open(pool, {
      value: record(Type.Object({ tries: Type.Number({ default: 3 }), id })),
    });
    after.add(2, { id: 2, tries: 0 });
    expect(after.values()).toEqual([
      { id: 1, tries: 3 },
      { id: 2, tries: 0 },
    ]);
    expect(before.values()).toEqual([{ id: 1 }, { id: 2 }]);
    expect([after.take(), before.take()]).toEqual([{ id: 1, tries: 3 }, { id: 2 }]);
    expect(() => open(pool, { value: utf8() })).toThrow(
      expect.objectContaining({ name: 'SchemaError' }),
    );
  });

  test('a value that cannot be encoded or decoded costs nothing', () => {
    const pool = openPool();
    const codec = {
      layout: 'byte',
      encode: (byte) => Uint8Array.of(byte),
      decode: ([byte]) => byte,
    };
    const able = open(pool, { value: codec });
    const unable = open(pool, { value: { ...codec, decode: () => assert.fail('unreadable') } });
    for (const index of upTo(3)) able.add(index);
    expect(() => able.add(3, 3n)).toThrow(coded('ERR_SCHEMA_VALUE'));
    expect(() => unable.take()).toThrow('unreadable');
    expect(able.values()).toEqual([0, 1, 2]);
    expect(unable.discard()).toBe(true);
    expect([able.values(), pool.verify()]).toEqual([[1, 2], []]);
  });

  test.each([
    ['close', 'ERR_SHM_CLOSED', (pool, handle) => handle.close()],
    ['closing the pool', 'ERR_SHM_CLOSED', (pool) => pool.close()],
    ['deletion', 'ERR_SHM_NOT_FOUND', () => openPool().delete('it')],
  ])('after %s, calls and old iterators throw', (_, code, end) => {
    const pool = openPool();
    const it = open(pool);
    for (const index of upTo(3)) it.add(index);
    const iterator = it.handle[Symbol.iterator]();
    iterator.next();
    end(pool, it.handle);
    const calls = [() => iterator.next(), () => it.add(4), () => it.handle.size, it.peek, it.take];
    for (const call of calls) expect(call).toThrow(coded(code));
  });

  test('open honours create, and refuses other kinds and unknown options', () => {
    const pool = openPool();
    expect(() => open(pool, { create: 'never' })).toThrow(coded('ERR_SHM_NOT_FOUND'));
    expect(() => open(pool, { capacity: 1 })).toThrow(
      coded('ERR_SHM_INVALID_ARGUMENT', 'capacity'),
    );
    open(pool);
    expect(() => open(pool, { create: 'exclusive' })).toThrow(coded('ERR_SHM_EXISTS'));
    for (const other of Object.values(structures).filter((other) => other !== open)) {
      expect(() => other(pool)).toThrow(coded('ERR_SHM_MISMATCH'));
    }
  });
});

describe.each(Object.entries(queues))('a waiting pop of %s', (_, open) => {
  test.each(['adaptive', 'park', 'spin'])('is served in turn under %s', async (wait) => {
    const [pusher, popper] = [open(openPool()), open(openPool(), { wait })];
    const popped = Promise.all(upTo(3).map(() => popper.pop()));
    for (const index of upTo(4)) pusher.add(index);
    expect([await popped, popper.values()]).toEqual([[0, 1, 2], [3]]);
  });

  test('takes nothing once it has timed out, been aborted or been closed', async () => {
    const pool = openPool();
    const it = open(pool);
    const closing = open(pool);
    const controller = new AbortController();
    const outcomes = Promise.allSettled([
      it.pop({ timeoutMs: 5 }),
      it.pop({ signal: controller.signal }),
      closing.pop(),
    ]);
    controller.abort('stop');
    closing.handle.close();
    expect((await outcomes).map(({ reason }) => reason)).toEqual([
      coded('ERR_SHM_TIMEOUT', '"it"'),
      'stop',
      coded('ERR_SHM_CLOSED'),
    ]);
    expect(() => it.popSync({ timeoutMs: 5 })).toThrow(coded('ERR_SHM_TIMEOUT'));
    it.add(1);
    await new Promise(setImmediate);
    expect([it.values(), getEventListeners(controller.signal, 'abort')]).toEqual([[1], []]);
  });

  test('is woken by the push, not by a later look', async () => {
    const it = open(openPool(), { wait: 'park' });
    const popped = it.pop();
    it.add(1);
    await new Promise(setImmediate);
    expect(await Promise.race([popped, 'still waiting'])).toBe(1);
  });

  test('never gets a push that is rolled back', async () => {
    const pool = openPool();
    const it = open(pool);
    const popped = it.pop();
    expect(() => pool.transaction(() => (it.add(1), assert.fail('undo')))).toThrow('undo');
    await new Promise(setImmediate);
    it.add(2);
    expect(await popped).toBe(2);
  });

  test('rejects when it cannot decode, and leaves the value', async () => {
    const codec = {
      layout: 'bad',
      encode: () => Uint8Array.of(1),
      decode: () => assert.fail('no'),
    };
    const it = open(openPool(), { value: codec });
    const popped = it.pop();
    it.add(1);
    await expect(popped).rejects.toThrow(coded('ERR_SCHEMA_CORRUPT'));
    expect(it.handle.size).toBe(1);
  });

  test('is refused in a transaction, where nobody else could push', () => {
    const pool = openPool();
    const it = open(pool);
    expect(() => pool.transaction(() => it.popSync())).toThrow(coded('ERR_SHM_STATE'));
  });
});
