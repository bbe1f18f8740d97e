// Producers with consumers, and publishers with subscribers. Every actor is both.
import { equal, ok } from 'node:assert/strict';
import { Consumer, Producer, Publisher, Stream, Subscriber } from '@shmkit/exchange';
import type { Codec } from '@shmkit/serialize';
import { until } from '../../testing/until.js';
import { checkDeliveries, missingFrom } from '../checks/transfers.js';
import { fixedItem, type Item, makerOf, packedItem, whole } from '../items.js';
import { Note } from '../ledger.js';
import { type Actor, CAPACITY, type Keep, type Workload } from '../workload.js';
import { add, drain } from './queues.js';

async function consume(actor: Actor, consumer: Consumer<Item>): Promise<void> {
  for await (const message of consumer) {
    const token = whole(message.value);
    actor.note(Note.taken, token, message.deliveries);
    if (actor.random.next() < 0.05) {
      actor.note(Note.nothing, token);
      message.nack();
      continue;
    }
    actor.note(Note.acking, token);
    message.ack();
    actor.note(Note.acked, token);
  }
}

function exchange(name: string, codec: () => Codec<Item>, isNamed: boolean): Workload {
  return {
    join(actor) {
      const producerId = isNamed ? `seat-${actor.seat}` : undefined;
      const producer = Producer.open(name, codec(), { capacity: CAPACITY, producerId });
      void consume(actor, Consumer.open(name, codec()));
      return () => add(actor, (item) => producer.send(item));
    },
    supervise: (keep) => (entries) => {
      const consumer = keep(Consumer.open(name, codec()));
      const left = drain(() => {
        const message = consumer.tryReceive();
        message?.ack();
        return message?.value;
      });
      checkDeliveries(entries, left);
      const { sent, consumed } = consumer.stats();
      equal(consumed, sent, `Lost: the exchange counts ${sent} sent and ${consumed} consumed.`);
    },
  };
}

interface Broadcast {
  publisher(): (item: Item) => Promise<unknown>;
  subscriber(keep: Keep): AsyncIterable<Item> & { missed?: number };
}

/** Each publisher's tokens must come one after another, but for as many as were reported missed. */
async function follow(
  items: ReturnType<Broadcast['subscriber']>,
  tokens?: number[],
): Promise<void> {
  const latest = new Map<number, number>();
  let skipped = 0;
  for await (const item of items) {
    const token = whole(item);
    const gap = token - (latest.get(makerOf(token)) ?? token - 1) - 1;
    skipped += gap;
    if (gap < 0 || skipped > (items.missed ?? 0)) ok(false, `Lost: ${gap} before token ${token}.`);
    latest.set(makerOf(token), token);
    tokens?.push(token);
  }
}

function broadcastWorkload({ publisher, subscriber }: Broadcast): Workload {
  return {
    join(actor) {
      void follow(subscriber((handle) => handle));
      const publish = publisher();
      return () => add(actor, publish);
    },
    supervise(keep) {
      const witness = subscriber(keep);
      const tokens: number[] = [];
      let failure: unknown;
      follow(witness, tokens).catch((error) => (failure = error));
      return async (entries) => {
        const lost = (): number => missingFrom(entries, tokens).length - (witness.missed ?? 0);
        await until(() => failure || lost() <= 0, 10_000).catch(() => {});
        if (failure) throw failure;
        ok(lost() <= 0, `Lost: ${lost()} records never reached a subscriber that was there.`);
      };
    },
  };
}

function broadcast(overflow: 'block' | 'drop-oldest', codec: () => Codec<Item>): Workload {
  return broadcastWorkload({
    publisher() {
      const handle = Publisher.open(overflow, codec(), { capacity: CAPACITY, overflow });
      return (item) => handle.publish(item);
    },
    subscriber: (keep) => keep(Subscriber.open(overflow, codec())),
  });
}

function openStream(): Stream<Item> {
  return Stream.open('stream', packedItem(), { capacity: CAPACITY, whenAbandoned: 'wait' });
}

export const exchanges: Record<string, Workload> = {
  'exchange of records': exchange('records', fixedItem, false),
  'exchange with named producers': exchange('named', packedItem, true),
  broadcast: broadcast('block', fixedItem),
  'lossy broadcast': broadcast('drop-oldest', packedItem),
  stream: broadcastWorkload({
    publisher() {
      const stream = openStream();
      return (item) => stream.emit(item);
    },
    subscriber: (keep) => keep(openStream()),
  }),
};
