import { Segment } from '@shmkit/native';
import { until } from '@shmkit/tools/testing';
import { describe, expect, it } from 'vitest';
import { isPending, openChannel, started } from './fixtures/channel-support.js';
import { flavours, item } from './fixtures/item.js';
import { coded, kept, problems, range, takeAll } from './fixtures/support.js';

const EACH = 2 ** 20;
const openLedger = () =>
  new Int32Array(kept(Segment.open('ledger', { size: 2 * 4 * EACH })).buffer);
const startAll = (count, role, optionsOf) =>
  Promise.all(range(0, count - 1).map((index) => started(role, optionsOf(index))));

describe.each([
  [0, 'variable'],
  [3, 'fixed'],
])('a channel of capacity %i, with %s values', (capacity, flavour) => {
  const { codec, make } = flavours[flavour];

  it('delivers exactly the sends that succeeded, through timeouts, pauses and the end', async () => {
    const ledger = openLedger();
    const channel = openChannel({ capacity, codec });
    const [senders, receivers] = await Promise.all([
      startAll(2, 'send', (index) => ({ flavour, first: index * EACH })),
      startAll(2, 'receive', () => ({ flavour })),
    ]);
    await until(() => ledger[300] && ledger[EACH + 300]);
    // A paused sender keeps one place at most, and a paused receiver keeps nothing.
    for (let round = 0; round < 4; round++) {
      await Promise.all([senders[0].pause(), receivers[0].pause()]);
      const next = ledger.indexOf(0, EACH) + 50;
      await until(() => ledger[next]);
      for (const peer of [senders[0], receivers[0]]) peer.resume();
    }
    channel.end();
    const sent = await Promise.all(senders.map((sender) => sender.next()));
    await Promise.all(receivers.map((receiver) => receiver.finished()));
    const expected = new Int32Array(ledger.length)
      .fill(1, 0, sent[0])
      .fill(1, EACH, EACH + sent[1]);
    expect(ledger.findIndex((count, n) => count !== expected[n])).toBe(-1);
  });

  it('goes on when busy senders and receivers are killed, and repeats no value', async () => {
    const ledger = openLedger();
    const channel = openChannel({ capacity, codec });
    const kills = 2;
    for (let round = 0; round < kills; round++) {
      const first = round * EACH;
      const peers = await Promise.all([
        started('send', { flavour, first }),
        started('receive', { flavour }),
      ]);
      await until(() => ledger[first + 200]);
      await Promise.all(peers.map((peer) => peer.kill()));
      for (const { n } of takeAll(channel)) ledger[n]++;
      const counts = ledger.subarray(first, first + EACH);
      const received = counts.subarray(0, counts.lastIndexOf(1));
      // The one value that the receiver had taken, and not yet counted, went with it.
      expect(received.filter((count) => count === 0).length).toBeLessThanOrEqual(1);
      expect(counts.some((count) => count > 1)).toBe(false);
    }
    const sends = range(1, 4).map((n) => channel.send(make(n)));
    expect(channel.size).toBe(capacity);
    for (const n of range(1, 4)) expect(await channel.receive()).toEqual(make(n));
    await Promise.all(sends);
    expect(problems()).toEqual([]);
  });
});

it('lets racing senders fill the capacity exactly', async () => {
  const channel = openChannel({ capacity: 3000 });
  const senders = await startAll(3, 'fill', () => ({}));
  for (let round = 0; round < 10; round++) {
    for (const sender of senders) sender.send('go');
    const sent = await Promise.all(senders.map((sender) => sender.next()));
    expect([sent[0] + sent[1] + sent[2], takeAll(channel).length]).toEqual([3000, 3000]);
  }
});

describe('an unbuffered send', () => {
  it('is withdrawn by a kill, and stands through a pause', async () => {
    const channel = openChannel();
    const [killed, paused] = await startAll(2, 'offer', (first) => ({ first }));
    await Promise.all([killed.kill(), paused.pause()]);
    expect(takeAll(channel)).toEqual([item(1)]);
    paused.resume();
    await paused.finished();
  });

  it('is not completed by a receiver that is paused or dead', async () => {
    const channel = openChannel();
    const [killed, paused] = await startAll(2, 'takeOne', () => ({}));
    await Promise.all([killed.kill(), paused.pause()]);
    expect(channel.trySend(item(1))).toBe(false);
    expect(() => channel.sendSync(item(2), { timeoutMs: 10 })).toThrow(coded('ERR_SHM_TIMEOUT'));
    const sending = channel.send(item(3));
    expect(await isPending(sending)).toBe(true);
    paused.resume();
    await sending;
    expect(await paused.next()).toEqual(item(3));
  });

  it('can be tried on a receiver in another process', async () => {
    const channel = openChannel();
    const receiver = await started('takeOne');
    await until(() => channel.trySend(item(1)));
    expect(await receiver.next()).toEqual(item(1));
  });
});
