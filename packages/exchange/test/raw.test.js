import { Consumer, Producer } from '@shmkit/exchange';
import { ConsumerWatch, encodedCodec, RawConsumer, Relay } from '@shmkit/exchange/internal';
import { record, utf8 } from '@shmkit/serialize';
import { Type } from '@sinclair/typebox';
import { kept } from '@shmkit/tools/vitest';
import { expect, it } from 'vitest';

const Count = record(Type.Object({ n: Type.Integer({ minimum: 0, maximum: 1000 }) }));
const text = utf8();

function run(producerId, firstId, ...values) {
  return { producerId, firstId, records: values.map((value) => text.encode(value)) };
}

it('gives a raw consumer the bytes and the layout, and still checks producers against each other', () => {
  const raw = kept(RawConsumer.open('q'));
  kept(Producer.open('q', Count, { producerId: 'p' })).trySend({ n: 7 });
  expect(() => Producer.open('q', text)).toThrow(/different codecs/);
  raw.tryReceive().nack();
  const message = raw.tryReceive();
  expect(message).toMatchObject({ layout: Count.layout, id: 1, producerId: 'p', deliveries: 2 });
  expect(Count.decode(message.bytes)).toEqual({ n: 7 });
  message.giveUp();
  expect(kept(Consumer.open('q', Count)).deadLetters()[0].value).toEqual({ n: 7 });
});

it('sends encoded bytes under a layout, and refuses bytes that break it', () => {
  const producer = kept(Producer.open('q', encodedCodec(Count.layout)));
  expect(() => producer.trySend(new Uint8Array(Count.size).fill(255))).toThrow(/\bn\b/);
  producer.trySend(Count.encode({ n: 3 }));
  expect(kept(Consumer.open('q', Count)).tryReceive()).toMatchObject({ id: 1, value: { n: 3 } });
});

it('shows the origin of relayed records in messages, batches and dead letters', () => {
  const consumer = kept(Consumer.open('q', text, { maxDeliveries: 1 }));
  const relay = kept(Relay.open('q', text.layout));
  relay.trySend(run('é', 2 ** 53 - 2, '', 'eight by'), 0);
  relay.trySend(run('ab', 5, 'skipped', 'x'), 1);
  const [first, second] = [consumer.tryReceive(), consumer.tryReceive()];
  expect(first).toMatchObject({ producerId: 'é', id: 2 ** 53 - 2, value: '' });
  expect([relay.isTaken(2), relay.isTaken(3)]).toEqual([true, false]);
  const drained = [];
  consumer.drain((...record) => void drained.push(record));
  expect(drained).toEqual([['x', 6, 'ab', 1]]);
  second.nack();
  expect(consumer.deadLetters()).toMatchObject([
    { producerId: 'é', id: 2 ** 53 - 1, value: 'eight by' },
  ]);
  expect([1, 2, 3].map((id) => relay.fateOf(id))).toEqual(['pending', 'dead letter', 'consumed']);
});

it('goes on in the lane of an earlier relay, within one capacity', () => {
  const first = Relay.open('q', text.layout, { capacity: 2 });
  expect(first.trySend(run('p', 1, 'a', 'b', 'c'), 0)).toBe(2);
  first.close();
  expect(kept(Relay.open('q', text.layout, { capacity: 2 })).trySend(run('p', 3, 'c'), 0)).toBe(0);
});

it('can leave relayed records to others, and does not count as their consumer', () => {
  const raw = kept(RawConsumer.open('q', { skipRelayed: true }));
  const watch = kept(ConsumerWatch.open('q'));
  kept(Relay.open('q', text.layout)).trySend(run('far', 9, 'a'), 0);
  expect([raw.tryReceive(), watch.hasConsumer]).toEqual([undefined, false]);
  expect(kept(Consumer.open('q', text)).tryReceive().id).toBe(9);
  expect(watch.hasConsumer).toBe(true);
});
