import { stopAtEveryStore } from '@shmkit/tools/crash';
import { isDeepStrictEqual } from 'node:util';
import { Consumer, Producer } from '@shmkit/exchange';
import { Segment } from '@shmkit/native';
import { record, utf8 } from '@shmkit/serialize';
import { until } from '@shmkit/tools/testing';
import { Type } from '@sinclair/typebox';
import { describe, expect, it } from 'vitest';

const Pair = record(Type.Object({ n: Type.Number(), square: Type.Number() }));
const pair = (n) => ({ n, square: n * n });

/** How to make value number n, for a fixed-size and a variable-size codec. */
const fixed = { codec: Pair, make: pair };
const variable = { codec: utf8(), make: (n) => String(n).repeat(n * 9) };

function endpoints({ codec }, options) {
  return {
    producer: (scene, producerId = 'victim') =>
      scene.keep(Producer.open('queue', codec, { capacity: 4, producerId, ...options })),
    consumer: (scene) => scene.keep(Consumer.open('queue', codec)),
  };
}

/** Takes all there is, waiting for the records of a dead consumer to be found. */
function takeAll(consumer) {
  const messages = [];
  while (consumer.stats().queued > 0) {
    const message = consumer.tryReceive() ?? consumer.receiveSync({ timeoutMs: 30_000 });
    messages.push(message);
    message.ack();
  }
  return messages.sort((a, b) => a.id - b.id);
}

/**
 * The victim has a producer, which has sent `sent` records, and a consumer. The state is what a new
 * consumer receives, and what the producer learns on its restart. Record n has the id n.
 */
function onExchange({
  values = fixed,
  sent = 0,
  options,
  prepare,
  operate,
  survives,
  also,
  ...more
}) {
  const open = endpoints(values, options);
  return stopAtEveryStore({
    survivor: survives ? open.consumer : undefined,
    setup(scene) {
      const [producer, consumer] = [open.producer(scene), open.consumer(scene)];
      for (let n = 1; n <= sent; n++) producer.trySend(values.make(n));
      return { producer, consumer, held: prepare?.({ producer, consumer }) };
    },
    operate,
    recover(scene, survivor) {
      open.producer(scene);
      (survivor ?? open.consumer(scene)).stats();
    },
    observe(scene, survivor) {
      const consumer = survivor ?? open.consumer(scene);
      const early = survives ? takeAll(consumer) : [];
      const producer = open.producer(scene);
      const messages = [...early, ...takeAll(consumer)];
      for (const { id, value } of messages) expect(value).toEqual(values.make(id));
      const { sent, consumed, discarded } = consumer.stats();
      const state = {
        received: messages.map(({ id }) => id),
        deliveries: messages.map(({ deliveries }) => deliveries),
        dead: consumer.deadLetters().map(({ id, value }) => [id, value]),
        acknowledged: producer.consumedIds(),
        lastId: producer.lastId,
        discarded,
      };
      expect([sent, consumed]).toEqual([state.lastId, sent - discarded - state.dead.length]);

      // It still works, for more than a lap of the ring.
      for (let id = state.lastId + 1; id <= state.lastId + 5; id++) {
        expect(producer.trySend(values.make(id))).toBe(id);
        expect(takeAll(consumer).map(({ value }) => value)).toEqual([values.make(id)]);
      }
      return { ...state, ...also?.(scene) };
    },
    maxRecoveryStops: 8,
    ...more,
  });
}

describe.each([
  ['fixed-size', fixed],
  ['variable-size', variable],
])('%s values', (_, values) => {
  it('are sent whole, with a consumer looking on', async () => {
    const { before, after } = await onExchange({
      values,
      survives: true,
      operate: ({ producer }) => producer.trySend(values.make(1)),
    });
    expect([before.received, after.received]).toEqual([[], [1]]);
  });

  it('become visible together in a batch that wraps round the ring', async () => {
    const { before, after } = await onExchange({
      values,
      sent: 3,
      prepare: ({ consumer }) => consumer.drain(() => {}, 2),
      operate: ({ producer }) => producer.trySendMany([4, 5, 6].map(values.make)),
    });
    expect([before.received, after.received]).toEqual([[3], [3, 4, 5, 6]]);
  });

  it('become a dead letter, or are delivered again, but never both or neither', async () => {
    const { after } = await onExchange({
      values,
      sent: 2,
      options: { maxDeliveries: 1 },
      prepare: ({ consumer }) => consumer.tryReceive(),
      operate: ({ held }) => held.nack(),
    });
    expect(after).toMatchObject({ received: [2], dead: [[1, values.make(1)]], acknowledged: [2] });
  });
});

describe('a producer', () => {
  it('is killed while it creates the exchange', async () => {
    const open = endpoints(fixed);
    const { after } = await stopAtEveryStore({
      setup() {},
      operate: (_, scene) => open.producer(scene),
      observe(scene) {
        const [producer, consumer] = [open.producer(scene), open.consumer(scene)];
        return [producer.trySend(pair(3)), consumer.tryReceive().value, consumer.producerCount];
      },
      maxRecoveryStops: 8,
    });
    expect(after).toEqual([1, pair(3), 1]);
  });

  it('takes up its ids and feedback when it is killed while resuming', async () => {
    const { before, after } = await onExchange({
      sent: 3,
      prepare({ producer, consumer }) {
        consumer.tryReceive().ack();
        producer.close();
      },
      operate: (_, scene) => endpoints(fixed).producer(scene),
    });
    expect(after).toMatchObject({ received: [2, 3], acknowledged: [1, 2, 3], lastId: 3 });
    expect(before).toEqual(after);
  });

  it('reports each id once through consumedIds()', async () => {
    const { before, after } = await onExchange({
      sent: 3,
      prepare: ({ consumer }) => [consumer.tryReceive(), consumer.tryReceive().ack()],
      operate: ({ producer }) => producer.consumedIds(),
    });
    expect([before.acknowledged, after.acknowledged]).toEqual([
      [1, 2, 3],
      [1, 3],
    ]);
  });

  it('takes more memory for a large value', async () => {
    const values = { ...variable, make: (n) => 'x'.repeat(n === 2 ? 150_000 : n) };
    const { after } = await onExchange({
      values,
      sent: 1,
      operate: ({ producer }) => producer.trySend(values.make(2)),
      maxStops: 30,
    });
    expect(after.received).toEqual([1, 2]);
  });

  it.each([0, 2])('closes with %i records queued', async (sent) => {
    const { after } = await onExchange({ sent, operate: ({ producer }) => producer.close() });
    expect(after.received).toHaveLength(sent);
  });

  it('clears everything that waits, or nothing', async () => {
    const { before, after } = await onExchange({
      sent: 4,
      prepare: ({ consumer }) => consumer.tryReceive(),
      operate: ({ producer }) => producer.clear(),
    });
    expect(before).toMatchObject({ received: [1, 2, 3, 4], discarded: 0 });
    expect(after).toMatchObject({ received: [1], acknowledged: [1], discarded: 3 });
  });
});

describe('a consumer', () => {
  const hold = ({ consumer }) => consumer.tryReceive();

  it('opens', async () => {
    const { after } = await onExchange({
      sent: 1,
      operate: (_, scene) => endpoints(fixed).consumer(scene),
    });
    expect(after.deliveries).toEqual([1]);
  });

  it.each([false, true])('receives (a survivor looks on: %s)', async (survives) => {
    const { before, after } = await onExchange({ sent: 2, operate: hold, survives });
    expect([before.deliveries, after.deliveries]).toEqual([
      [1, 1],
      [2, 1],
    ]);
  });

  it('takes over a record that was given back', async () => {
    const { before, after } = await onExchange({
      sent: 1,
      prepare: (handles) => hold(handles).nack(),
      operate: hold,
    });
    expect([before.deliveries, after.deliveries]).toEqual([[2], [3]]);
  });

  it('acknowledges', async () => {
    const { before, after } = await onExchange({
      sent: 2,
      prepare: hold,
      operate: ({ held }) => held.ack(),
    });
    expect([before.received, after.received]).toEqual([[1, 2], [2]]);
  });

  it.each([
    ['gives a record back', ({ held }) => held.nack()],
    ['closes while holding a record', ({ consumer }) => consumer.close()],
  ])('%s', async (_, operate) => {
    const { after } = await onExchange({ sent: 2, prepare: hold, operate });
    expect(after).toMatchObject({ received: [1, 2], deliveries: [2, 1] });
  });

  it('drains, and only what its handler has seen is gone', async () => {
    const lastHandled = (scene) =>
      new Int32Array(scene.keep(Segment.open('handled', { size: 4 })).buffer);
    const { after } = await onExchange({
      sent: 4,
      operate({ consumer }, scene) {
        const word = lastHandled(scene);
        consumer.drain((_, id) => Atomics.store(word, 0, id), 3);
      },
      also: (scene) => ({ handled: lastHandled(scene)[0] }),
      allowed: ({ received, handled }) =>
        received[0] <= handled + 1 &&
        isDeepStrictEqual(received, [1, 2, 3, 4].slice(received[0] - 1)),
    });
    expect(after.received).toEqual([4]);
  });

  it('removes a dead letter', async () => {
    const { before, after } = await stopAtEveryStore({
      setup(scene) {
        const open = endpoints(fixed, { maxDeliveries: 1 });
        const consumer = open.consumer(scene);
        open.producer(scene).trySendMany([1, 2].map(pair));
        for (let i = 0; i < 2; i++) consumer.tryReceive().nack();
        return consumer.deadLetters()[1];
      },
      operate: (letter) => letter.remove(),
      observe: (scene) =>
        endpoints(fixed)
          .consumer(scene)
          .deadLetters()
          .map(({ id }) => id),
      maxRecoveryStops: 8,
    });
    expect([before, after]).toEqual([[1, 2], [1]]);
  });
});

describe('when the only consumer is killed as it makes a dead letter', () => {
  const open = endpoints(fixed, { capacity: 1, maxDeliveries: 1 });
  const deadLetter = expect.objectContaining({ code: 'ERR_SHM_DEAD_LETTER' });

  it.each([
    [
      'a blocked producer gets its room',
      (producer) => until(() => producer.trySend(pair(2)), 5000),
    ],
    [
      'a waiting producer is told',
      (producer) =>
        expect(() => producer.whenConsumedSync(1, { timeoutMs: 5000 })).toThrow(deadLetter),
    ],
  ])('%s', async (_, goOn) => {
    const { before, after } = await stopAtEveryStore({
      survivor(scene) {
        const producer = open.producer(scene, 'survivor');
        producer.trySend(pair(1));
        return producer;
      },
      setup: (scene) => open.consumer(scene).tryReceive(),
      operate: (message) => message.nack(),
      async observe(_, producer) {
        const { length } = producer.deadLetters();
        if (length > 0) await goOn(producer);
        return length;
      },
      maxStops: 40,
      maxRecoveryStops: 1,
    });
    expect([before, after]).toEqual([0, 1]);
  });
});
