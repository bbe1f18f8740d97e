import { bytes, msgpack, utf8 } from '@shmkit/serialize';
import { seededRandom } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';
import {
  coded,
  openConsumer,
  openProducer,
  problems,
  takeAll,
  usedBytes,
} from './fixtures/support.js';

test('values of any size arrive whole, through wraps, growth, oversize chunks and refused batches', () => {
  const random = seededRandom(1);
  const producer = openProducer({ capacity: 64, capacityBytes: 200_000 }, bytes());
  const consumer = openConsumer({}, bytes());
  const make = () => Buffer.alloc(Math.floor(2 ** (random.next() * 18.5)) - 1, random.int(0, 255));
  const expected = [];
  let mostUsed = 0;
  for (let step = 0; step < 3000; step++) {
    const batch = Array.from({ length: random.int(1, 4) }, make);
    const refused = random.next() < 0.2;
    try {
      expected.push(...batch.slice(0, producer.trySendMany(refused ? [...batch, 'text'] : batch)));
    } catch (error) {
      expect([refused, error.name]).toEqual([true, 'SchemaError']);
    }
    const check = (value) =>
      expect(expected.shift().equals(value), `seed ${random.seed}`).toBe(true);
    consumer.drain(check, random.int(1, 3));
    if (step % 200 === 0) mostUsed = Math.max(mostUsed, usedBytes());
  }
  expect(producer.lastId).toBeGreaterThan(3000);
  expect(takeAll(consumer)).toHaveLength(expected.length);
  expect(mostUsed).toBeLessThan(1_100_000);
  expect(problems()).toEqual([]);
});

test('256 MiB arrives, and its memory comes back', async () => {
  const producer = openProducer({}, bytes());
  const consumer = openConsumer({}, bytes());
  const before = usedBytes();
  const value = Buffer.alloc(256 * 2 ** 20, 'pattern');
  await producer.send(value);
  const message = await consumer.receive();
  message.ack();
  await producer.flush();
  expect(usedBytes()).toBe(before);
  expect(value.equals(message.value)).toBe(true);
  expect(producer.stats().bytes).toBe(value.length);
});

test('a value past the limit, or past maxSize, is refused', () => {
  const producer = openProducer({ maxSize: 2 ** 20 }, bytes());
  expect(() => producer.trySend(new Uint8Array(2 ** 30 + 1))).toThrow(/1073741824/);
  expect(() => producer.trySend(new Uint8Array(2 ** 20))).toThrow(coded('ERR_SHM_NO_SPACE'));
  expect(producer.trySend(new Uint8Array(0))).toBe(1);
  expect(openConsumer({}, bytes()).tryReceive().value).toHaveLength(0);
});

test('a restarted producer leaves the values of its last life whole', () => {
  for (let life = 1; life <= 5; life++) {
    const producer = openProducer({ producerId: 'one' }, utf8());
    producer.trySend(String(life).repeat(1000));
    producer.close();
  }
  const values = takeAll(openConsumer({}, utf8())).map(({ value }) => value);
  expect(values).toEqual([...'12345'].map((digit) => digit.repeat(1000)));
  expect(problems()).toEqual([]);
});

test('a codec of your own works, and what it decodes is a copy', () => {
  const raw = { layout: 'raw/1', encode: (value) => value, decode: (value) => value };
  const producer = openProducer({ capacity: 1 }, raw);
  const consumer = openConsumer({}, raw);
  producer.trySend(Uint8Array.of(1));
  const message = consumer.tryReceive();
  message.ack();
  producer.trySend(Uint8Array.of(2));
  expect([...message.value]).toEqual([1]);
  expect(() => openConsumer({}, msgpack())).toThrow(coded('ERR_SCHEMA_INCOMPATIBLE'));
});
