import { existsSync } from 'node:fs';
import { Consumer, Producer, Publisher } from '@shmkit/exchange';
import { Relay } from '@shmkit/exchange/internal';
import { Pool } from '@shmkit/pool';
import { msgpack } from '@shmkit/serialize';
import { until } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';
import { Order } from './fixtures/order.js';
import { kept, pathOf, shmkit, start, startPeer } from './fixtures/shmkit.js';

const tea = (count) => ({ item: 'tea', count });

async function tail(...args) {
  return (await shmkit(['tail', '--no-follow', ...args])).lines().map(JSON.parse);
}

test('it prints what is queued, what memory still has, or the dead letters, and consumes nothing', async () => {
  const producer = kept(Producer.open('orders', Order, { producerId: 'shop', maxDeliveries: 1 }));
  const consumer = kept(Consumer.open('orders', Order));
  producer.trySendMany([1, 2, 3, 4].map(tea));
  consumer.tryReceive();
  consumer.tryReceive().ack();
  consumer.tryReceive().nack();
  const stats = consumer.stats();
  expect(await tail('orders')).toEqual(
    [1, 4].map((id) => ({ producerId: 'shop', id, value: tea(id) })),
  );
  expect(await tail('orders', '--from', 'oldest', '--values', '-n', 3)).toEqual([1, 2, 3].map(tea));
  expect(await tail('orders', '--dead-letters')).toMatchObject([
    { id: 3, deliveries: 1, value: tea(3) },
  ]);
  expect(consumer.stats()).toEqual(stats);
});

test('a relayed record has its first producer and id', async () => {
  const relay = kept(Relay.open('orders', Order.layout));
  relay.trySend({ producerId: 'far away', firstId: 70, records: [Order.encode(tea(1))] }, 0);
  expect(await tail('orders')).toEqual([{ producerId: 'far away', id: 70, value: tea(1) }]);
});

test('it follows later producers, is no participant, and ends with a last-close exchange', async () => {
  const first = Producer.open('orders', Order, { lifetime: 'last-close' });
  first.trySend(tea(1));
  const run = start(['tail', 'orders', '--values']);
  await until(() => run.lines().length === 1);
  const pool = Pool.open('orders');
  expect(pool.info().participants).toHaveLength(2);
  const second = Producer.open('orders', Order);
  second.trySend({ ...tea(2), serial: 2n ** 60n });
  for (const handle of [first, second, pool]) handle.close();
  expect(existsSync(pathOf('orders'))).toBe(false);
  const { code, lines } = await run.done;
  expect([code, ...lines().map(JSON.parse)]).toEqual([
    0,
    tea(1),
    { ...tea(2), serial: `${2n ** 60n}` },
  ]);
});

test('a paused tail holds nobody up, and then says how many it missed', async () => {
  const publisher = kept(Publisher.open('ticks', msgpack(), { capacity: 8, history: 1 }));
  publisher.tryPublish(0);
  const run = start(['tail', 'ticks', '--values']);
  await until(() => run.lines().length === 1);
  await run.child.pause();
  for (let tick = 1; tick <= 1000; tick++) expect(publisher.tryPublish(tick)).toBe(true);
  const brief = Publisher.open('ticks', msgpack());
  brief.tryPublish('in a lane that is retired');
  brief.close();
  kept(Publisher.open('ticks', msgpack()));
  run.child.resume();
  await until(() => run.lines().at(-1) === '1000');
  run.child.process.kill('SIGINT');
  const { code, stderr, lines } = await run.done;
  const missed = [...stderr.matchAll(/Missed (\d+)/g)].reduce((sum, [, count]) => sum + +count, 0);
  expect([code, missed + lines().length]).toEqual([0, 1002]);
});

test('beside a writer that outruns it, no record is torn', async () => {
  await startPeer('flood', 'busy');
  const { code, lines } = await shmkit(['tail', 'busy', '-n', 3000]);
  const records = lines().map(JSON.parse);
  const isWhole = ({ id, value }, index) =>
    value.id === id &&
    value.filler === String(id % 10).repeat(id % 200) &&
    id > (records[index - 1]?.id ?? 0);
  expect([code, records.filter(isWhole).length]).toEqual([0, 3000]);
});
