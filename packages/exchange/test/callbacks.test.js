// What users' code, and the lack of stack, may do in the middle of a call.
import { setTimeout as sleep } from 'node:timers/promises';
import { Pool } from '@shmkit/pool';
import { utf8 } from '@shmkit/serialize';
import { startChild } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';
import { item } from './fixtures/item.js';
import * as support from './fixtures/support.js';

const { kept, openConsumer, openProducer, openPublisher, openSubscriber, takeAll } = support;

test.each([
  ['consumer', openConsumer, (codec) => openProducer({}, codec).send('a')],
  ['subscriber', openSubscriber, (codec) => openPublisher({}, codec).publish('a')],
])("a %s's codec meets a busy pool as any other code does", async (_, openReceiver, send) => {
  const [holder, other] = [0, 0].map((lockTimeoutMs) => kept(Pool.open('app', { lockTimeoutMs })));
  const met = [];
  const codec = {
    layout: 'looked-up',
    encode: (text) => utf8().encode(text),
    decode(bytes) {
      try {
        holder.transaction(() => other.list());
      } catch (error) {
        met.push(error.code);
      }
      return utf8().decode(bytes);
    },
  };
  const receiver = openReceiver({}, codec);
  await send(codec);
  await receiver.receive();
  expect(met).toEqual(['ERR_SHM_TIMEOUT']);
});

test("a consumer that polls slowly after a burst finds a dead one's record at once", async () => {
  const [producer, consumer] = [openProducer(), openConsumer()];
  for (let round = 0; round < 5; round++) {
    producer.trySend(item(round));
    const holder = startChild(new URL('./fixtures/holder.js', import.meta.url));
    await holder.next();
    for (let polls = 0; polls < 1000 + round; polls++) consumer.tryReceive();
    await holder.kill();
    await sleep(100);
    const messages = takeAll(consumer);
    expect(messages.map(({ value }) => value)).toEqual([item(round)]);
    messages[0].ack();
  }
});

test('a producer goes on after the stack has overflowed in a send', async () => {
  const child = startChild(new URL('./fixtures/overflow.js', import.meta.url));
  expect(await child.next()).toEqual([item(1), item(2)]);
});
