import { bytes, msgpack, record } from '@shmkit/serialize';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { flavours, item } from './fixtures/item.js';
import {
  coded,
  openConsumer,
  openProducer,
  openPublisher,
  openSubscriber,
  problems,
  started,
} from './fixtures/support.js';

const styles = {
  exchange: { writer: openProducer, reader: openConsumer, letGo: 'ack', send: 'send' },
  broadcast: { writer: openPublisher, reader: openSubscriber, letGo: 'release', send: 'publish' },
};

describe.each(Object.keys(styles))('%s', (style) => {
  const { writer, reader, letGo, send } = styles[style];

  test('a frame is the same memory on both sides, and is safe until it is let go of', async () => {
    const sender = writer({ capacity: 1 }, bytes());
    const receiver = reader({}, bytes());
    const loan = await sender.loan(4 * 2 ** 20);
    const written = loan.bytes.fill(7);
    expect(receiver.tryBorrow()).toBeUndefined();
    expect(loan.commit()).toBe(1);
    const frame = await receiver.borrow();
    const kept = frame.value;
    written[5] = 9;
    expect([kept.length, kept[4], kept[5]]).toEqual([4 * 2 ** 20, 7, 9]);
    expect(sender.tryLoan(1)).toBeUndefined();

    frame[letGo]();
    for (const use of [() => frame.bytes, () => loan.bytes, () => loan.commit()]) {
      expect(use).toThrow(coded('ERR_SHM_STATE'));
    }
    sender.loanSync(0).commit();
    expect(receiver.borrowSync().bytes).toHaveLength(0);
    receiver.close();
    sender.close();
    expect([kept.length, written.length]).toEqual([0, 0]);
  });

  test('a view that is kept after its memory is freed is empty', async () => {
    const sender = writer({ capacityBytes: 1000 }, bytes());
    const loan = sender.loanSync(100_000);
    const kept = loan.bytes;
    loan.abandon();
    await sender[send](new Uint8Array(1));
    expect([kept.length, problems()]).toEqual([0, []]);
  });

  test('a record is filled and read field by field, and checked on commit', () => {
    const Point = record(z.object({ id: z.int32().min(1), at: z.object({ x: z.number() }) }));
    const sender = writer({}, Point);
    const receiver = reader({}, Point);
    const loan = sender.tryLoan();
    const draft = loan.value;
    draft.at.x = 1.5;
    expect(() => loan.commit()).toThrow(coded('ERR_SCHEMA_VALUE', /id/));
    draft.id = 3;
    loan.commit();
    const frame = receiver.tryBorrow();
    const { at } = frame.value;
    expect([frame.value.id, at.x]).toEqual([3, 1.5]);
    frame[letGo]();
    for (const use of [() => at.x, () => (draft.id = 4)]) {
      expect(use).toThrow(coded('ERR_SCHEMA_VIEW_RELEASED'));
    }
  });

  test('one loan is out at a time; an abandoned one sends nothing', async () => {
    const sender = writer();
    const receiver = reader({}, record(z.object({ n: z.number() })));
    const loan = sender.tryLoan();
    expect(() => sender.tryLoan()).toThrow(coded('ERR_SHM_STATE', /loan/));
    const behind = sender[send](item(2));
    loan[Symbol.dispose]();
    expect(await behind).toBe(1);
    expect(receiver.tryBorrow().value).toEqual({ n: 2 });
    await expect(sender.loan(1)).rejects.toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
  });

  test('bytes that the codec cannot decode are not committed', () => {
    const loan = writer({}, msgpack()).tryLoan(2);
    loan.bytes.set([0xdc, 0]);
    expect(() => loan.commit()).toThrow(coded('ERR_SCHEMA_CORRUPT'));
  });

  test.each(Object.keys(flavours))(
    'the %s loan of a killed process is never delivered',
    async (flavour) => {
      const { codec, make } = flavours[flavour];
      const receiver = reader({}, codec);
      await (await started('lend', { style, flavour })).kill();
      const frame = receiver.tryBorrow();
      expect(frame.value.text).toBe(make(1).text);
      frame[letGo]();
      expect([receiver.tryBorrow(), problems()]).toEqual([undefined, []]);
    },
  );
});

test('a paused borrower keeps its frame; a killed one lets the publisher go on', async () => {
  const publisher = openPublisher({ capacity: 1 });
  const peer = await started('borrow', { style: 'broadcast' });
  publisher.tryPublish(item(1));
  await peer.next();
  await peer.pause();
  await expect(publisher.loan(undefined, { timeoutMs: 120 })).rejects.toThrow(
    coded('ERR_SHM_TIMEOUT'),
  );
  await peer.kill();
  expect((await publisher.loan()).commit()).toBe(2);
});

test('a borrowed message that is not acknowledged is delivered again', async () => {
  openProducer().trySend(item(1));
  const peer = await started('borrow');
  await peer.next();
  await peer.kill();
  const consumer = openConsumer();
  (await consumer.borrow())[Symbol.dispose]();
  expect(consumer.tryReceive()).toMatchObject({ value: item(1), deliveries: 3 });
});

test('frames may be released in any order, and the oldest holds the publisher back', () => {
  const publisher = openPublisher({ capacity: 3 });
  const subscriber = openSubscriber();
  publisher.tryPublishMany([1, 2, 3].map(item));
  const [first, second] = [subscriber.tryBorrow(), subscriber.tryBorrow()];
  subscriber.tryReceive();
  second.release();
  expect(publisher.tryPublish(item(4))).toBe(false);
  first.release();
  expect(publisher.tryPublishMany([4, 5, 6, 7].map(item))).toBe(3);
});

test('a frame of a drop-oldest publisher is a copy, so it is never torn', () => {
  const publisher = openPublisher({ overflow: 'drop-oldest', capacity: 1 }, bytes());
  const subscriber = openSubscriber({}, bytes());
  for (const length of [3, 10_000]) {
    publisher.tryPublish(new Uint8Array(length).fill(1));
    const frame = subscriber.tryBorrow();
    for (let count = 0; count < 100; count++) publisher.tryPublish(new Uint8Array(length).fill(2));
    subscriber.drain(() => {});
    expect(frame.bytes).toEqual(new Uint8Array(length).fill(1));
  }
});
