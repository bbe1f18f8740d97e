import { Producer } from '@shmkit/exchange';
import { origin } from '@shmkit/exchange/internal';
import { bytes, record, utf8 } from '@shmkit/serialize';
import { seededRandom } from '@shmkit/tools/testing';
import { Type } from '@sinclair/typebox';
import { describe, expect, it, onTestFinished } from 'vitest';
import { collect, isPending, numbers, openChannel } from './fixtures/channel-support.js';
import { flavours, Item, item } from './fixtures/item.js';
import { coded, problems, takeAll, usedBytes } from './fixtures/support.js';

describe('a buffered channel', () => {
  it.each([
    ['fixed', 0],
    ['variable', 0],
    ['fixed', 2 ** 31 - 50],
    ['variable', 2 ** 32 - 50],
  ])('is one bounded queue for all its handles (%s, from %i)', (flavour, position) => {
    origin.position = position;
    onTestFinished(() => void (origin.position = 0));
    const { codec, make } = flavours[flavour];
    const random = seededRandom();
    const open = () => openChannel({ capacity: 5, codec });
    const handles = [open(), open(), open()];
    const model = [];
    for (let n = 0; n < 800; n++) {
      const at = Math.floor(random.next() * handles.length);
      const dice = random.next();
      if (dice < 0.01) {
        handles[at].close();
        handles[at] = open();
      } else if (dice < 0.55) {
        expect(handles[at].trySend(make(n))).toBe(model.length < 5);
        if (model.length < 5) model.push(make(n));
      } else {
        expect(handles[at].tryReceive()).toEqual(model.shift());
      }
      expect(handles[at].size).toBe(model.length);
    }
    expect(problems()).toEqual([]);
  });

  it('lets waiting sends in, in order, with the bytes that they had at the call', async () => {
    const [sender, receiver] = [1, 2].map(() => openChannel({ capacity: 1, codec: bytes() }));
    const value = Buffer.from([0]);
    const sends = [1, 2, 3].map((n) => sender.send(value.fill(n)));
    expect(await isPending(sends[1])).toBe(true);
    expect(sender.trySend(value)).toBe(false);
    for (const n of [1, 2, 3]) expect([...(await receiver.receive())]).toEqual([n]);
    await Promise.all(sends);
  });

  it('is drained after its end, and refuses what had not got in', async () => {
    const [sender, receiver] = [openChannel({ capacity: 2 }), openChannel()];
    for (const n of [1, 2]) sender.sendSync(item(n));
    const late = sender.send(item(3));
    expect([receiver.end(), sender.end(), sender.isEnded]).toEqual([true, false, true]);
    await expect(late).rejects.toEqual(coded('ERR_SHM_ENDED', 'was not sent'));
    expect(() => sender.trySend(item(4))).toThrow(coded('ERR_SHM_ENDED'));
    expect(numbers(await collect(openChannel()))).toEqual([1, 2]);
    expect(receiver.tryReceive()).toBeUndefined();
    expect(() => receiver.receiveSync()).toThrow(coded('ERR_SHM_ENDED', 'no values left'));
    await expect(receiver.receive()).rejects.toEqual(coded('ERR_SHM_ENDED'));
  });

  it('holds back values past capacityBytes, and passes one that is larger', () => {
    const channel = openChannel({ capacity: 100, capacityBytes: 1024, codec: utf8() });
    const values = ['a'.repeat(600), 'b'.repeat(600), 'c'.repeat(200_000)];
    expect(values.map((value) => channel.trySend(value))).toEqual([true, false, true]);
    expect(takeAll(channel)).toEqual([values[0], values[2]]);
  });

  it('takes no more memory for senders that have come and gone', () => {
    const receiver = openChannel({ capacity: 64 });
    const used = [1, 2].map(() => {
      for (let n = 0; n < 20; n++) {
        const sender = openChannel();
        sender.trySend(item(n));
        sender.close();
        expect(receiver.tryReceive()).toEqual(item(n));
      }
      return usedBytes();
    });
    expect(used[1]).toBe(used[0]);
  });
});

describe('an unbuffered channel', () => {
  it('completes a send only when the value is taken', async () => {
    const [a, b, receiver] = [openChannel(), openChannel(), openChannel()];
    const sends = [a.send(item(1)), b.send(item(2)), a.send(item(3))];
    for (const [index, sending] of sends.entries()) {
      expect([await isPending(sending), receiver.size]).toEqual([true, 0]);
      expect(receiver.tryReceive()).toEqual(item(index + 1));
      await sending;
    }
  });

  it('lets trySend reach only a receiver that waits', async () => {
    const [sender, receiver] = [openChannel(), openChannel()];
    expect([sender.trySend(item(1)), receiver.tryReceive()]).toEqual([false, undefined]);
    const receiving = [receiver.receive(), sender.receive()];
    expect([2, 3, 4].map((n) => sender.trySend(item(n)))).toEqual([true, true, false]);
    expect(numbers(await Promise.all(receiving)).sort()).toEqual([2, 3]);
    await expect(receiver.receive({ timeoutMs: 1 })).rejects.toEqual(coded('ERR_SHM_TIMEOUT'));
    expect([sender.trySend(item(5)), receiver.tryReceive()]).toEqual([false, undefined]);
  });

  describe.each([
    ['an abort', 'why', (_, controller) => controller.abort({ code: 'why', message: '' })],
    ['a close', 'ERR_SHM_CLOSED', (sender) => sender.close()],
    ['the end', 'ERR_SHM_ENDED', (sender) => sender.end()],
  ])('on %s', (_, code, interrupt) => {
    it.each([false, true])('a send fails unless it was taken (taken: %s)', async (isTaken) => {
      const [sender, receiver] = [openChannel(), openChannel()];
      const controller = new AbortController();
      const sending = sender.send(item(1), { signal: controller.signal });
      if (isTaken) expect(receiver.tryReceive()).toEqual(item(1));
      interrupt(sender, controller);
      if (isTaken) await sending;
      else await expect(sending).rejects.toEqual(coded(code));
      expect(receiver.tryReceive()).toBeUndefined();
    });
  });

  it('gives nothing to a receiver that was decoding when the send was withdrawn', async () => {
    const controller = new AbortController();
    const text = utf8();
    const codec = { ...text, decode: (encoded) => (controller.abort(), text.decode(encoded)) };
    const sending = openChannel({ codec }).send('one', { signal: controller.signal });
    expect(openChannel({ codec }).tryReceive()).toBeUndefined();
    await expect(sending).rejects.toThrow('aborted');
  });
});

describe.each([0, 1])('a channel of capacity %i', (capacity) => {
  it('has sent and taken nothing after a timeout', async () => {
    const channel = openChannel({ capacity });
    const timedOut = coded('ERR_SHM_TIMEOUT', 'channel "jobs"');
    await expect(channel.receive({ timeoutMs: 2 })).rejects.toEqual(timedOut);
    expect(() => channel.receiveSync({ timeoutMs: 2 })).toThrow(timedOut);
    channel.trySend(item(1));
    await expect(channel.send(item(2), { timeoutMs: 2 })).rejects.toEqual(timedOut);
    expect(() => channel.sendSync(item(3), { timeoutMs: 2 })).toThrow(timedOut);
    expect(numbers(takeAll(channel))).toEqual(capacity ? [1] : []);
  });

  it('ends its own loop on close, and goes on for the others', async () => {
    const [closing, other] = [openChannel({ capacity }), openChannel()];
    const [loop, receiving] = [collect(closing), closing.receive()];
    closing.close();
    await expect(receiving).rejects.toEqual(coded('ERR_SHM_CLOSED'));
    expect(await loop).toEqual([]);
    for (const use of ['trySend', 'tryReceive', 'end', 'size', 'isEnded']) {
      expect(() => closing[use](item(1))).toThrow(coded('ERR_SHM_CLOSED'));
    }
    const all = collect(other);
    await other.send(item(1));
    other.end();
    expect(await all).toEqual([item(1)]);
  });
});

describe('layouts and bad input', () => {
  const v1 = record(Type.Object({ n: Type.Number() }));
  const v2 = record(Type.Object({ text: Type.String({ maxLength: 8 }) }), {
    version: 2,
    migrate: { 1: ({ n }) => ({ text: n < 0 ? undefined : String(n) }) },
  });

  it('upgrades receivers first, then senders', () => {
    const old = openChannel({ capacity: 4, codec: v1 });
    const current = openChannel({ codec: v2 });
    old.trySend({ n: 1 });
    current.trySend({ text: 'two' });
    expect(() => old.tryReceive()).toThrow(/version/);
    expect(takeAll(current)).toEqual([{ text: '1' }, { text: 'two' }]);
  });

  it('refuses a sender that a receiver could not read', () => {
    openChannel({ capacity: 4, codec: v1 }).tryReceive();
    expect(() => openChannel({ codec: v2 }).trySend({ text: 'two' })).toThrow(/version/);
  });

  it('leaves a value that one receiver cannot read for another', () => {
    const [old, current] = [v1, v2].map((codec) => openChannel({ capacity: 4, codec }));
    for (const n of [-1, 2]) old.trySend({ n });
    expect(() => current.tryReceive()).toThrow(/text/);
    expect(takeAll(current)).toEqual([{ text: '2' }]);
    expect(takeAll(old)).toEqual([{ n: -1 }]);
  });

  it('refuses what does not fit, and changes nothing', async () => {
    const channel = openChannel({ capacity: 2 });
    expect(() => openChannel({ capacity: 3 })).toThrow(coded('ERR_SHM_MISMATCH', '2, not 3'));
    expect(() => openChannel({ codec: utf8() })).toThrow(/utf8/i);
    expect(() => Producer.open('jobs', Item)).toThrow(coded('ERR_SHM_MISMATCH'));
    for (const options of [{ capacity: -1 }, { capacity: 0.5 }, { capacity: null }, { size: 1 }]) {
      expect(() => openChannel(options)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
    }
    await expect(channel.send({ n: 'one', text: '' })).rejects.toThrow(/n/);
    await expect(channel.send(item(1), { timeout: 1 })).rejects.toThrow(/timeout/);
    expect([channel.size, openChannel().capacity]).toEqual([0, 2]);
  });
});
