// What users' code, and the lack of stack, may do in the middle of a call.
import { setTimeout as sleep } from 'node:timers/promises';
import { Pool } from '@shmkit/pool';
import { coreOf } from '@shmkit/pool/internal';
import { utf8 } from '@shmkit/serialize';
import { startChild, until } from '@shmkit/tools/testing';
import { expect, test, vi } from 'vitest';
import { flavours, item } from './fixtures/item.js';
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
  for (let round = 0; round < 2; round++) {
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

/** A stream's reader transfers the buffer that it fills, which empties every other view of it. */
async function readInto(view, bytes) {
  const stream = new ReadableStream({ type: 'bytes', start: (source) => source.enqueue(bytes) });
  await stream.getReader({ mode: 'byob' }).read(view);
  expect(view.length).toBe(0);
}

test.each(Object.keys(flavours))('lent %s bytes may be transferred', async (flavour) => {
  const { codec, make } = flavours[flavour];
  const [producer, consumer] = [openProducer({}, codec), openConsumer({}, codec)];
  for (const n of [1, 2]) {
    const encoded = new Uint8Array(codec.encode(make(n)));
    const loan = producer.tryLoan(encoded.length);
    await readInto(loan.bytes, encoded.slice());
    expect(loan.commit()).toBe(n);
    const message = consumer.tryBorrow();
    expect(message.bytes).toEqual(encoded);
    await readInto(message.bytes, encoded);
    message.ack();
  }
  const pool = kept(Pool.open('jobs'));
  const block = pool.allocate(2);
  await readInto(pool.view(block), Uint8Array.of(7, 8));
  expect([[...pool.view(block)], pool.verify()]).toEqual([[7, 8], []]);
});

test('a dead letter that must wait for the lock holds up no record, and wakes nobody', async () => {
  const producer = openProducer();
  const [careless, strict] = [openConsumer(), openConsumer({ maxDeliveries: 1 })];
  producer.trySendMany([item(1), item(2)]);
  careless.tryReceive().nack();
  const { lock } = coreOf(kept(Pool.open('jobs')));
  lock.acquire();
  expect(await strict.receive({ timeoutMs: 5000 })).toMatchObject({ id: 2 });
  const pending = strict.receive();
  const turns = vi.spyOn(globalThis, 'setImmediate');
  const startMs = performance.now();
  await sleep(200);
  // A few for each patrol, where a loop would make thousands.
  expect(turns.mock.calls.length).toBeLessThan((performance.now() - startMs) / 5);
  turns.mockRestore();
  lock.release();
  await until(() => producer.deadLetters().length === 1);
  producer.trySend(item(3));
  expect(await pending).toMatchObject({ id: 3 });
});
