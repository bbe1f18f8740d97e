import { Channel, Consumer, Producer } from '@shmkit/exchange';
import { Pool } from '@shmkit/pool';
import { coreOf } from '@shmkit/pool/internal';
import { utf8 } from '@shmkit/serialize';
import { expect, test } from 'vitest';
import { namedRoots } from '../../pool/dist/objects/directory.js';
import { Root } from '../../pool/dist/objects/layout.js';
import { HubField } from '../dist/hub/layout.js';

test('what a closing consumer held is there at once, and does not wait for a patrol', () => {
  const producer = Producer.open('q', utf8());
  const staying = Consumer.open('q', utf8());
  for (let round = 0; round < 20; round++) {
    const leaving = Consumer.open('q', utf8());
    producer.trySend('held');
    leaving.tryReceive();
    expect(staying.tryReceive()).toBeUndefined();
    leaving.close();
    const message = staying.tryReceive();
    expect(message).toMatchObject({ value: 'held', deliveries: 2 });
    message.ack();
  }
  producer.close();
  staying.close();
});

test('a record is found though its holder was killed before it announced the return', async () => {
  const handles = [
    Producer.open('q', utf8()),
    Consumer.open('q', utf8()),
    Consumer.open('q', utf8()),
    Pool.open('q'),
  ];
  const [producer, holder, idle, pool] = handles;
  const { memory } = coreOf(pool);
  const epoch = (memory.f64[(namedRoots(memory)[0] + Root.bodyOffset) / 8] + HubField.epoch) / 4;
  producer.trySend('held');
  const message = holder.tryReceive();
  expect(idle.tryReceive()).toBeUndefined();
  const before = memory.i32[epoch];
  message.nack();
  expect(memory.i32[epoch]).not.toBe(before);
  memory.i32[epoch] = before;
  expect(await idle.receive({ timeoutMs: 10_000 })).toMatchObject({ value: 'held', deliveries: 2 });
  for (const handle of handles) handle.close();
});

test('a channel frees the lanes of senders that are gone', () => {
  const [channel, pool] = [Channel.open('c', utf8(), { capacity: 4 }), Pool.open('c')];
  const used = Array.from({ length: 10 }, () => {
    const sender = Channel.open('c', utf8());
    sender.trySend('value');
    sender.close();
    expect(channel.tryReceive()).toBe('value');
    return pool.info().used;
  });
  expect(used[9]).toBeLessThan(used[1] + 1024);
  channel.close();
  pool.close();
});
