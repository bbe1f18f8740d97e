// With wait: 'spin', a blocking call watches its lane by itself before it turns to a waiter.
import { Consumer } from '@shmkit/exchange';
import { expect, test } from 'vitest';
import { Item, item } from './fixtures/item.js';
import {
  coded,
  kept,
  openConsumer,
  openProducer,
  openPublisher,
  openSubscriber,
  range,
  startPeer,
} from './fixtures/support.js';

const wait = 'spin';

test('replies from another process come in order, however soon or late', async () => {
  const count = 300;
  const producer = openProducer({ wait });
  const replies = kept(Consumer.open('replies', Item, { wait }));
  const peer = startPeer('echo', { count, wait });
  const seen = range(1, count).map((n) => {
    producer.sendSync(item(n));
    const reply = replies.receiveSync({ timeoutMs: 30_000 });
    reply.ack();
    return reply.value.n;
  });
  await peer.finished();
  expect(seen).toEqual(range(1, count));
});

test('a record that was given back is found, and so is a new producer', () => {
  const consumer = openConsumer({ wait });
  openProducer().trySend(item(1));
  consumer.receiveSync().nack();
  expect(consumer.receiveSync()).toMatchObject({ value: item(1), deliveries: 2 });
  openProducer().trySend(item(2));
  expect(consumer.receiveSync().value).toEqual(item(2));
});

test.each([
  ['consumer', () => [openConsumer({ wait }), openProducer().trySend(item(1))]],
  ['subscriber', () => [openSubscriber({ wait }), openPublisher().tryPublish(item(1))]],
])('a %s refuses bad options, times out, and says that it is closed', (_, open) => {
  const [reader] = open();
  expect(() => reader.receiveSync({ timeout: 1 })).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  expect(reader.receiveSync({ timeoutMs: 0 })).toBeDefined();
  expect(() => reader.receiveSync({ timeoutMs: 2 })).toThrow(coded('ERR_SHM_TIMEOUT'));
  reader.close();
  expect(() => reader.receiveSync()).toThrow(coded('ERR_SHM_CLOSED'));
});
