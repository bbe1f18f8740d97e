import { Channel, Consumer, Producer, Publisher, Stream, Subscriber } from '@shmkit/exchange';
import { origin, Relay } from '@shmkit/exchange/internal';
import { msgpack, utf8 } from '@shmkit/serialize';
import { Quote, QuoteV1 } from '../codecs.js';
import { openSoiled, sampleError } from './scene.js';

/** A lane that has gone round and has a record in each state, and a lane in an older layout. */
export function writeFixedExchange(name: string): void {
  const consumer = Consumer.open(name, Quote);
  openSoiled(name).close();
  const producer = Producer.open(name, Quote, {
    producerId: 'desk',
    capacity: 8,
    maxDeliveries: 3,
  });
  const send = (count: number): void => {
    while (count-- > 0) producer.sendSync({ symbol: 'NEW', cents: producer.lastId + 1 });
  };
  send(2);
  producer.clear(); // 1 and 2
  send(2);
  consumer.drain(() => {}); // 3 and 4
  send(7);
  for (let delivery = 1; delivery <= 3; delivery++) consumer.receiveSync().nack(); // 5
  consumer.receiveSync(); // 6 stays held.
  consumer.receiveSync().ack(); // 7
  producer.consumedIds();
  const eighth = consumer.receiveSync();
  consumer.receiveSync().ack(); // 9
  eighth.nack();
  consumer.receiveSync().nack(); // 8 again. 10 and 11 are never delivered.

  const older = Producer.open(name, QuoteV1, { producerId: 'old desk', capacity: 2 });
  older.sendSync({ symbol: 'OLD', price: 1.5 });
  older.close();
}

/** Positions that pass 2^32, a relayed lane, a retired lane, and a producer with no name. */
export function writeVariableExchange(name: string): void {
  const codec = msgpack();
  const consumer = Consumer.open(name, codec, { maxDeliveries: 2 });
  openSoiled(name).close();
  const retired = Producer.open(name, codec, { producerId: 'retired', capacity: 2 });
  retired.sendSync('consumed');
  consumer.receiveSync().ack();
  retired.close();

  origin.position = 2 ** 32 - 2;
  const producer = Producer.open(name, codec, {
    producerId: 'jobs',
    capacity: 8,
    capacityBytes: 256,
  });
  origin.position = 0;
  for (const value of ['dead', 'held', 'returned', { large: 'x'.repeat(1000) }])
    producer.sendSync(value);
  for (let delivery = 1; delivery <= 2; delivery++) consumer.receiveSync().nack();
  consumer.receiveSync();
  consumer.receiveSync().nack();

  const records = [codec.encode('relayed').slice()];
  const relay = Relay.open(name, codec.layout, { capacity: 4 });
  relay.trySend({ producerId: 'far away', firstId: 41, records }, 0);
  Producer.open(name, codec, { capacity: 4 }).sendSync('unnamed');
}

/** Two publishers with history, one in an older layout, and a subscriber that died behind them. */
export function writeBroadcast(name: string): void {
  Subscriber.open(name, Quote);
  openSoiled(name).close();
  const older = Publisher.open(name, QuoteV1, { capacity: 2, history: 4, overflow: 'drop-oldest' });
  for (let price = 1; price <= 20; price++) older.publishSync({ symbol: 'OLD', price });
  const newer = Publisher.open(name, Quote, { capacity: 4, history: 2 });
  for (let cents = 1; cents <= 3; cents++) newer.publishSync({ symbol: 'NEW', cents });
}

/** Two senders whose values alternate. */
export function writeChannel(name: string): void {
  const senders = [0, 1].map(() => Channel.open(name, utf8(), { capacity: 4 }));
  openSoiled(name).close();
  for (const [index, value] of ['taken', 'a', 'b', 'c'].entries())
    senders[index % 2].sendSync(value);
  senders[0].receiveSync();
}

export function writeFailedStream(name: string): void {
  const stream = Stream.open(name, utf8(), { capacity: 4, history: 2 });
  openSoiled(name).close();
  for (const value of ['forgotten', 'a', 'b']) stream.emitSync(value);
  stream.fail(sampleError());
}

/** Its emitter dies without ending it. */
export function writeAbandonedStream(name: string): void {
  Stream.open(name, utf8(), { capacity: 4, history: 2 }).emitSync('a');
}
