import { stopAtEveryStore } from '@shmkit/tools/crash';
import { Channel, Stream, trySelect } from '@shmkit/exchange';
import { describe, expect, it } from 'vitest';
import { fixed, numbersOf, takeAll, variable } from './fixtures/numbered-values.js';

describe('a channel', () => {
  /** The victim has sent `sent` values. The state is what another handle receives, and the end. */
  function onChannel({ values = fixed, capacity = 3, sent = 0, prepare, operate, ...more }) {
    const open = (scene) => scene.keep(Channel.open('channel', values.codec, { capacity }));
    return stopAtEveryStore({
      survivor(scene) {
        // With a lane of its own already, its sends free no dead one, and so meet what that holds.
        const channel = open(scene);
        if (channel.trySend(values.make(1))) channel.tryReceive();
        return channel;
      },
      setup(scene) {
        const channel = open(scene);
        for (let n = 1; n <= sent; n++) channel.trySend(values.make(n));
        prepare?.(channel, () => open(scene));
        return channel;
      },
      operate: (channel, scene) => operate(channel, () => open(scene)),
      recover: open,
      async observe(scene, survivor) {
        const state = { received: numbersOf(values, takeAll(survivor)), isEnded: survivor.isEnded };
        if (!state.isEnded) {
          // The dead sender keeps no place, and nothing is in the way of the next values.
          const sends = [1, 2, 3].map((n) => survivor.send(values.make(n)));
          expect(survivor.size).toBe(capacity);
          for (const n of [1, 2, 3]) expect(await survivor.receive()).toEqual(values.make(n));
          await Promise.all(sends);
          survivor.end();
        }
        expect(() => survivor.receiveSync({ timeoutMs: 0 })).toThrow('has ended');
        return state;
      },
      maxRecoveryStops: 4,
      ...more,
    });
  }

  describe.each([
    ['fixed-size', fixed],
    ['variable-size', variable],
  ])('of %s values', (_, values) => {
    it('takes a value whole, into its last place', async () => {
      const operate = (channel) => channel.trySend(values.make(3));
      const { before, after } = await onChannel({ values, sent: 2, operate });
      expect([before.received, after.received]).toEqual([
        [1, 2],
        [1, 2, 3],
      ]);
    });

    it("takes a handle's first value, for which it makes a lane", async () => {
      const operate = (channel) => channel.trySend(values.make(1));
      const { before, after } = await onChannel({ values, operate, maxStops: 40 });
      expect([before.received, after.received]).toEqual([[], [1]]);
    });
  });

  it.each([
    ['a receive', (channel) => channel.tryReceive()],
    ['a select', (channel) => trySelect([channel])],
  ])('loses no more than the one value that %s took', async (_, operate) => {
    const { before, after } = await onChannel({ sent: 2, operate });
    expect([before.received, after.received]).toEqual([[1, 2], [2]]);
  });

  it('never delivers the offer of a dead sender', async () => {
    const operate = (channel) =>
      expect(() => channel.sendSync(fixed.make(1), { timeoutMs: 0 })).toThrow('Timed out');
    const { before, after } = await onChannel({ capacity: 0, prepare: operate, operate });
    expect([before.received, after.received]).toEqual([[], []]);
  });

  it('ends, and keeps its values', async () => {
    const { before, after } = await onChannel({ sent: 1, operate: (channel) => channel.end() });
    expect([before, after]).toEqual([false, true].map((isEnded) => ({ received: [1], isEnded })));
  });

  it('keeps the values of a handle that closes', async () => {
    const { after } = await onChannel({ sent: 2, operate: (channel) => channel.close() });
    expect(after.received).toEqual([1, 2]);
  });

  it('is joined by a handle, which frees a spent lane', async () => {
    const { after } = await onChannel({
      sent: 1,
      prepare(channel, open) {
        const other = open();
        other.trySend(channel.tryReceive());
        channel.close();
      },
      operate: (_, open) => open(),
      maxStops: 40,
    });
    expect(after.received).toEqual([1]);
  });
});

describe('a stream', () => {
  const open = (scene) =>
    scene.keep(Stream.open('stream', fixed.codec, { capacity: 2, history: 2 }));

  /** The state is what a late subscriber gets, once the stream is ended if it was not. */
  function onStream({ emitted = 1, operate, ...more }) {
    return stopAtEveryStore({
      setup(scene) {
        const stream = open(scene);
        for (let n = 1; n <= emitted; n++) stream.tryEmit(fixed.make(n));
        return stream;
      },
      operate,
      recover: open,
      async observe(scene) {
        const stream = open(scene);
        const wasEnded = !stream.end();
        const seen = [];
        const error = await stream.subscribe((value) => seen.push(value)).done.catch(String);
        return { seen: numbersOf(fixed, seen), wasEnded, error };
      },
      maxStops: 30,
      maxRecoveryStops: 4,
      ...more,
    });
  }

  it.each([0, 1])('takes a value whole after %i, and can still be ended', async (emitted) => {
    const operate = (stream) => stream.tryEmit(fixed.make(emitted + 1));
    const { before, after } = await onStream({ emitted, operate });
    expect(after).toEqual({ seen: [...before.seen, emitted + 1], wasEnded: false });
  });

  it.each([
    ['end', undefined],
    ['fail', 'TypeError: broken'],
  ])('has its %s whole, or is still open', async (how, error) => {
    const { before, after } = await onStream({
      operate: (stream) => stream[how](new TypeError('broken')),
    });
    expect([before, after]).toEqual([
      { seen: [1], wasEnded: false },
      { seen: [1], wasEnded: true, error },
    ]);
  });

  it('is not held back by a subscriber that was killed while joining, reading or leaving', async () => {
    const { after } = await onStream({
      operate: (stream) => stream.take(1).fold(() => 0, 0),
      async observe(scene) {
        const stream = open(scene);
        for (let n = 2; n <= 9; n++) await stream.emit(fixed.make(n), { timeoutMs: 30_000 });
        return stream.subscriberCount;
      },
    });
    expect(after).toBe(0);
  });

  it('is abandoned by an emitter that was killed before it had closed', async () => {
    const { before, after } = await onStream({
      operate: (stream) => stream.close(),
      async observe(scene) {
        const stream = open(scene);
        const folding = stream
          .skip(1)
          .fold(() => 0, 0)
          .then(
            () => 'ended',
            ({ code }) => code,
          );
        await new Promise((resolve) => setImmediate(resolve));
        stream.end();
        return folding;
      },
    });
    expect([before, after]).toEqual(['ERR_SHM_ABANDONED', 'ended']);
  });
});
