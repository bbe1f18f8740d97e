import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Consumer, Producer } from '@shmkit/exchange';
import { Pool } from '@shmkit/pool';
import { Type } from '@sinclair/typebox';
import { expect, test } from 'vitest';
import { Item, item } from './fixtures/item.js';
import { coded, kept, openConsumer, openProducer, takeAll } from './fixtures/support.js';

test('a value that breaks its schema is refused with its path, and sends nothing', async () => {
  const producer = openProducer({ capacity: 4 });
  const bad = { n: 1, text: 'x'.repeat(25) };
  const refused = expect.objectContaining({
    name: 'SchemaError',
    message: expect.stringMatching(/text/),
  });
  expect(() => producer.trySend(bad)).toThrow(refused);
  expect(() => producer.sendSync(bad)).toThrow(refused);
  expect(() => producer.trySendMany([item(1), bad])).toThrow(refused);
  expect(() => producer.trySendMany('items')).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  await expect(producer.send(bad)).rejects.toThrow(refused);
  expect(producer.trySendMany([1, 2, 3, 4].map(item))).toBe(4);
  await expect(producer.send(bad)).rejects.toThrow(refused);
  expect(takeAll(openConsumer())).toMatchObject(
    [1, 2, 3, 4].map((id) => ({ id, value: item(id) })),
  );
});

test('a value whose getter sends or closes cannot tear a record', () => {
  const producer = openProducer();
  const doing = (action) => ({
    get n() {
      action();
      return 1;
    },
    text: '',
  });
  expect(() => producer.trySend(doing(() => producer.trySend(item(2))))).toThrow(
    coded('ERR_SHM_STATE'),
  );
  expect(() => producer.trySend(doing(() => producer.close()))).toThrow(coded('ERR_SHM_CLOSED'));
  expect(openConsumer().tryReceive()).toBeUndefined();
});

test.each([
  ['', {}],
  ['../jobs', {}],
  ['jobs', { capacity: 0 }],
  ['jobs', { capacity: 1.5 }],
  ['jobs', { capacity: 2 ** 24 + 1 }],
  ['jobs', { capacityBytes: 0 }],
  ['jobs', { maxDeliveries: 0 }],
  ['jobs', { producerId: '' }],
  ['jobs', { wait: 'busy' }],
  ['jobs', { maxSize: 10 }],
  ['jobs', { capcity: 4 }],
])('%j with %j is refused and leaves no file', (name, options) => {
  expect(() => Producer.open(name, Item, options)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  expect(readdirSync(process.env.SHMKIT_DIR)).toEqual([]);
});

test('a schema in place of a codec is refused with the remedy', () => {
  expect(() => Consumer.open('jobs', Type.Number())).toThrow(/record\(/);
});

test("somebody else's file, and a pool that is no exchange, are refused", () => {
  const path = join(process.env.SHMKIT_DIR, 'jobs');
  writeFileSync(path, 'notes');
  expect(() => openProducer()).toThrow(coded('ERR_SHM_FOREIGN'));
  expect(readFileSync(path, 'utf8')).toBe('notes');
  const pool = kept(Pool.open('app'));
  const before = readFileSync(pool.path);
  expect(() => Consumer.open('app', Item)).toThrow(
    coded('ERR_SHM_MISMATCH', /"pool", not "exchange"/),
  );
  expect(readFileSync(pool.path).equals(before)).toBe(true);
});

test('closing rejects pending waits, and every later call', async () => {
  const producer = openProducer({ capacity: 1 });
  const consumer = openConsumer();
  producer.trySend(item(1));
  consumer.tryReceive();
  const pending = [
    producer.send(item(2)),
    producer.flush(),
    producer.whenConsumed(1),
    consumer.receive(),
  ];
  producer.close();
  consumer[Symbol.dispose]();
  consumer.close();
  const later = [
    producer.send(item(2)),
    producer.flush(),
    producer.waitForConsumer(),
    consumer.receive(),
  ];
  const reasons = await Promise.all(
    [...pending, ...later].map((promise) => promise.catch((e) => e)),
  );
  expect(reasons).toEqual(Array(8).fill(coded('ERR_SHM_CLOSED')));
  const calls = [
    () => producer.trySend(item(1)),
    () => producer.sendSync(item(1)),
    () => producer.trySendMany([]),
    () => producer.isConsumed(1),
    () => producer.consumedIds(),
    () => producer.flushSync(),
    () => producer.stats(),
    () => producer.clear(),
    () => producer.consumerCount,
    () => consumer.tryReceive(),
    () => consumer.receiveSync(),
    () => consumer.drain(() => {}),
    () => consumer.deadLetters(),
  ];
  for (const call of calls) expect(call).toThrow(coded('ERR_SHM_CLOSED'));
});

test('handles can tell when their name has been removed, and go on together', () => {
  const [producer, consumer] = [openProducer(), openConsumer()];
  Pool.unlink('jobs');
  const newcomer = openConsumer();
  producer.trySend(item(1));
  expect([producer.isLinked, newcomer.isLinked]).toEqual([false, true]);
  expect([newcomer.tryReceive(), consumer.tryReceive().id]).toEqual([undefined, 1]);
});

test('a full tmpfs gives ERR_SHM_NO_SPACE and leaves the exchange as it was', ({ skip }) => {
  const mounted = (...command) =>
    spawnSync(
      'unshare',
      [
        '-Urm',
        'sh',
        '-c',
        'mount -t tmpfs -o size=1m none "$SHMKIT_DIR" && exec "$@"',
        '-',
        ...command,
      ],
      { encoding: 'utf8' },
    );
  if (mounted('true').status !== 0) skip('a tmpfs cannot be mounted here');
  const result = mounted(process.execPath, join(import.meta.dirname, 'fixtures/full-tmpfs.js'));
  expect([result.stderr, result.stdout]).toEqual(['', 'done\n']);
});
