import {
  Consumer,
  Producer,
  Publisher,
  select,
  selectSync,
  Subscriber,
  trySelect,
} from '@shmkit/exchange';
import { describe, expect, it } from 'vitest';
import { isPending, openChannel, startPeer } from './fixtures/channel-support.js';
import { Item, item } from './fixtures/item.js';
import { coded, kept, range, takeAll } from './fixtures/support.js';

const channels = (capacity, ...names) => names.map((name) => openChannel({ name, capacity }));

describe.each([
  ['select', select],
  ['selectSync', selectSync],
  ['trySelect', trySelect],
])('%s', (_, choose) => {
  it('takes exactly one value, from a channel, a consumer or a subscriber', async () => {
    const sources = [
      openChannel({ capacity: 1 }),
      kept(Consumer.open('queue', Item)),
      kept(Subscriber.open('news', Item)),
    ];
    sources[0].trySend(item(0));
    kept(Producer.open('queue', Item)).trySend(item(1));
    kept(Publisher.open('news', Item)).tryPublish(item(2));
    expect(await choose(sources)).toEqual({ index: 0, done: false, value: item(0) });
    const { index, value: message } = await choose(sources);
    message.ack();
    expect([index, message.id, message.value]).toEqual([1, 1, item(1)]);
    expect(await choose(sources)).toEqual({ index: 2, done: false, value: item(2) });
    expect(trySelect(sources)).toBeUndefined();
  });

  it('takes turns among those that are ready, however the list changes', async () => {
    const [a, b, c, idle] = channels(30, 'a', 'b', 'c', 'idle');
    for (const n of range(1, 30)) for (const channel of [a, b, c]) channel.trySend(item(n));
    for (const n of range(1, 30)) await choose(n % 2 ? [a, idle, idle, b, c] : [a, c, b]);
    expect([a.size, b.size, c.size]).toEqual([20, 20, 20]);
  });

  it('reports a channel that has ended once it is empty, and starves no other', async () => {
    const sources = channels(2, 'a', 'b');
    for (const channel of [sources[0], sources[1], sources[1]]) channel.trySend(item(1));
    sources[0].end();
    const seen = [];
    while (seen.length < 4) seen.push(await choose(sources));
    expect(seen.map(({ index, done }) => (done ? 'end' : index))).toEqual([0, 1, 'end', 1]);
    expect(trySelect([undefined, sources[1]])).toBeUndefined();
  });

  it('refuses a closed source or a wrong list, and takes nothing', async () => {
    const [ready, closed] = channels(1, 'a', 'b');
    ready.trySend(item(1));
    closed.close();
    const run = async (sources) => choose(sources);
    await expect(run([ready, closed])).rejects.toEqual(coded('ERR_SHM_CLOSED', '"b"'));
    for (const sources of [ready, [], [undefined], [ready, null], [ready, {}]]) {
      await expect(run(sources)).rejects.toEqual(coded('ERR_SHM_INVALID_ARGUMENT'));
    }
    expect(ready.size).toBe(1);
  });
});

describe('a select that waits', () => {
  it('completes one of two unbuffered sends', async () => {
    const sources = channels(0, 'a', 'b');
    const choosing = select(sources);
    const sends = channels(0, 'a', 'b').map((channel, n) => channel.send(item(n)));
    const { index, value } = await choosing;
    await sends[index];
    expect([value.n, await isPending(sends[1 - index])]).toEqual([index, true]);
    expect((await select(sources)).index).toBe(1 - index);
    await sends[1 - index];
  });

  it('has taken nothing after a timeout, an abort or a close', async () => {
    const sources = channels(1, 'a', 'b');
    const timedOut = coded('ERR_SHM_TIMEOUT', '"a", or .* "b"');
    expect(() => selectSync(sources, { timeoutMs: 2 })).toThrow(timedOut);
    await expect(select(sources, { timeoutMs: 2 })).rejects.toEqual(timedOut);
    const controller = new AbortController();
    const waits = [
      select(sources, { signal: controller.signal }),
      select(sources),
      select(sources),
    ];
    controller.abort();
    sources[1].close();
    sources[0].trySend(item(1));
    const reasons = (await Promise.allSettled(waits)).map(({ reason }) => reason.message);
    expect(reasons).toEqual(
      [/aborted/, /closed/, /closed/].map((text) => expect.stringMatching(text)),
    );
    expect(takeAll(sources[0])).toEqual([item(1)]);
  });

  it('sleeps on the doorbells of all its pools when it blocks', async () => {
    const sources = channels(0, 'a', 'b');
    const peer = startPeer('selectIdly');
    // A dozen patrols, where polling every millisecond would be hundreds.
    expect(await peer.next()).toBeLessThan(150);
    for (const n of range(0, 5)) {
      await sources[n % 2].send(item(n));
      expect(await peer.next()).toEqual([n % 2, n]);
    }
    sources[1].end();
    await peer.finished();
  });

  it('keeps no listener, timer or memory over a million calls', { timeout: 140_000 }, async () => {
    const { growth, listeners, timers } = await startPeer('selectOften').next();
    expect({ listeners, timers }).toEqual({ listeners: 0, timers: 0 });
    expect(growth).toBeLessThan(500_000);
  });
});
