import { stopAtEveryStore } from '@shmkit/tools/crash';
import { Consumer, Producer, Publisher, Subscriber } from '@shmkit/exchange';
import { describe, expect, it } from 'vitest';
import { fixed, numbersOf, takeAll, variable } from './fixtures/numbered-values.js';

const LIMITS = { maxStops: 30, maxRecoveryStops: 4 };

function ends({ codec }, options) {
  return {
    publisher: (scene) => scene.keep(Publisher.open('news', codec, { capacity: 4, ...options })),
    subscriber: (scene) => scene.keep(Subscriber.open('news', codec)),
  };
}

function fillLoan(sender, { codec, make }, n) {
  const bytes = codec.encode(make(n));
  const loan = sender.tryLoan(bytes.length);
  loan.bytes.set(bytes);
  return loan;
}

/** The victim has published `sent` records. The state is what a subscriber that outlives it gets. */
function killPublisher({ values = fixed, options, sent = 0, operate }) {
  const open = ends(values, options);
  return stopAtEveryStore({
    survivor: open.subscriber,
    setup(scene) {
      const publisher = open.publisher(scene);
      for (let n = 1; n <= sent; n++) publisher.tryPublish(values.make(n));
      return publisher;
    },
    operate,
    recover: open.publisher,
    observe: (_, subscriber) => ({
      received: numbersOf(values, takeAll(subscriber)),
      missed: subscriber.missed,
    }),
    reuse(scene, subscriber) {
      const publisher = open.publisher(scene);
      for (let n = 1; n <= 5; n++) {
        expect(publisher.tryPublish(values.make(n))).toBe(true);
        expect(numbersOf(values, takeAll(subscriber))).toEqual([n]);
      }
    },
    ...LIMITS,
  });
}

describe.each([
  ['fixed-size', fixed],
  ['variable-size', variable],
])('a publisher of %s values', (_, values) => {
  it.each([
    ['publishes one', (publisher) => publisher.tryPublish(values.make(2)), [1, 2]],
    [
      'publishes a batch',
      (publisher) => publisher.tryPublishMany([2, 3].map(values.make)),
      [1, 2, 3],
    ],
    ['commits a loan', (publisher) => fillLoan(publisher, values, 2).commit(), [1, 2]],
    ['abandons a loan', (publisher) => fillLoan(publisher, values, 2).abandon(), [1]],
  ])('%s', async (_, operate, expected) => {
    const { before, after } = await killPublisher({ values, sent: 1, operate });
    expect([before.received, after.received]).toEqual([[1], expected]);
  });

  it('overwrites what a subscriber has not read, which then counts it', async () => {
    const { before, after } = await killPublisher({
      values,
      options: { overflow: 'drop-oldest', capacity: 3 },
      sent: 5,
      operate: (publisher) => publisher.tryPublish(values.make(6)),
    });
    expect([before, after]).toEqual([
      { received: [3, 4, 5], missed: 2 },
      { received: [4, 5, 6], missed: 3 },
    ]);
  });

  it("commits a producer's loan", async () => {
    const { before, after } = await stopAtEveryStore({
      survivor: (scene) => scene.keep(Consumer.open('queue', values.codec)),
      setup(scene) {
        const producer = scene.keep(Producer.open('queue', values.codec, { capacity: 2 }));
        producer.trySend(values.make(1));
        return producer;
      },
      operate: (producer) => fillLoan(producer, values, 2).commit(),
      observe: (_, consumer) =>
        numbersOf(
          values,
          takeAll(consumer).map(({ value }) => value),
        ),
      ...LIMITS,
    });
    expect([before, after]).toEqual([[1], [1, 2]]);
  });
});

describe('a publisher', () => {
  it.each([
    ['joins', (_, scene) => ends(fixed).publisher(scene)],
    ['closes', (publisher) => publisher.close()],
  ])('%s, and no record is lost', async (_, operate) => {
    const { after } = await killPublisher({ sent: 2, operate });
    expect(after.received).toEqual([1, 2]);
  });

  it('has its lane retired, while the history of another stays', async () => {
    const open = ends(variable);
    const { before, after } = await stopAtEveryStore({
      setup(scene) {
        const publishers = [open, ends(variable, { history: 1 })].map((each) =>
          each.publisher(scene),
        );
        publishers.forEach((publisher, index) => publisher.tryPublish(variable.make(index + 1)));
        for (const publisher of publishers) publisher.close();
      },
      operate: (_, scene) => open.subscriber(scene),
      recover: open.subscriber,
      observe: (scene) => numbersOf(variable, takeAll(open.subscriber(scene))),
      reuse(scene) {
        const subscriber = open.subscriber(scene);
        open.publisher(scene).tryPublish(variable.make(3));
        expect(numbersOf(variable, takeAll(subscriber))).toContain(3);
      },
      ...LIMITS,
    });
    expect([before, after]).toEqual([[2], [2]]);
  });
});

describe('a subscriber', () => {
  const open = ends(fixed, { capacity: 2 });

  it.each([
    ['joins', (_, scene) => open.subscriber(scene)],
    ['receives', (subscriber) => subscriber.tryReceive()],
    ['borrows and releases', (subscriber) => subscriber.tryBorrow().release()],
    ['closes', (subscriber) => subscriber.close()],
  ])('that is killed as it %s holds back no publisher', async (_, operate) => {
    const { after } = await stopAtEveryStore({
      survivor: open.publisher,
      setup(scene) {
        const subscriber = open.subscriber(scene);
        open.publisher(scene).tryPublish(fixed.make(1));
        return subscriber;
      },
      operate,
      observe(_, publisher) {
        for (let n = 1; n <= 5; n++) publisher.publishSync(fixed.make(n), { timeoutMs: 30_000 });
        return publisher.subscriberCount;
      },
      reuse(scene, publisher) {
        const subscriber = open.subscriber(scene);
        publisher.publishSync(fixed.make(6), { timeoutMs: 30_000 });
        expect(numbersOf(fixed, takeAll(subscriber))).toEqual([6]);
      },
      ...LIMITS,
    });
    expect(after).toBe(0);
  });
});
