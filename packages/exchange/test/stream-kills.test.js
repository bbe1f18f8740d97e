import { Pool } from '@shmkit/pool';
import { Future } from '@shmkit/structures/future';
import { until } from '@shmkit/tools/testing';
import { describe, expect, it } from 'vitest';
import { collect, isPending, numbers, openStream, started } from './fixtures/channel-support.js';
import { item } from './fixtures/item.js';
import { coded, kept, problems, range } from './fixtures/support.js';

function follow(stream) {
  const seen = [];
  return { seen, outcome: stream.subscribe(({ n }) => seen.push(n)).done.catch((error) => error) };
}

describe('an emitter', () => {
  it('abandons the stream only when it is the last, and dead; a new one takes over', async () => {
    const [strict, patient] = [follow(openStream()), follow(openStream({ whenAbandoned: 'wait' }))];
    const [killed, paused] = await Promise.all(
      [1, 2].map((first) => started('emit', { first, count: 1 })),
    );
    await until(() => strict.seen.length === 2);
    await Promise.all([killed.kill(), paused.pause()]);
    await expect(openStream().fold(() => 0, 0, { timeoutMs: 80 })).rejects.toEqual(
      coded('ERR_SHM_TIMEOUT'),
    );
    await paused.kill();
    expect(await strict.outcome).toEqual(coded('ERR_SHM_ABANDONED'));
    await expect(collect(openStream())).rejects.toEqual(coded('ERR_SHM_ABANDONED'));

    const successor = openStream();
    successor.tryEmit(item(3));
    successor.close();
    const late = follow(openStream());
    expect(await isPending(late.outcome)).toBe(true);
    openStream().end();
    expect([await late.outcome, await patient.outcome]).toEqual([undefined, undefined]);
    expect(patient.seen.sort()).toEqual([1, 2, 3]);
    expect(problems()).toEqual([]);
  });

  it('that races the end is refused or heard, even when it is paused', async () => {
    const stream = openStream();
    const { seen, outcome } = follow(stream);
    const firsts = [0, 1e9];
    const emitters = await Promise.all(
      firsts.map((first) => started('emit', { first, capacity: 64 })),
    );
    await until(() => firsts.every((first) => seen.includes(first + 500)));
    await emitters[0].pause();
    stream.end();
    await isPending(outcome);
    emitters[0].resume();
    const sent = await Promise.all(emitters.map((emitter) => emitter.next()));
    expect(await outcome).toBeUndefined();
    for (const [index, first] of firsts.entries()) {
      const own = seen.filter((n) => n >= first && n < first + 1e9);
      expect([own.length, own.every((n, at) => n === first + at)]).toEqual([sent[index], true]);
    }
  });
});

it('waits for a paused subscriber and not for a dead one, and the error reaches it', async () => {
  const stream = openStream({ capacity: 2 });
  const [killed, paused] = await Promise.all([started('subscribe'), started('subscribe')]);
  await Promise.all([killed.kill(), paused.pause()]);
  const emitting = Promise.all(range(1, 6).map((n) => stream.emit(item(n))));
  await expect(stream.emit(item(7), { timeoutMs: 120 })).rejects.toEqual(coded('ERR_SHM_TIMEOUT'));
  paused.resume();
  await emitting;
  stream.fail(Object.assign(new TypeError('no more'), { code: 7 }));
  const error = { name: 'TypeError', message: 'no more', code: 7 };
  expect(await paused.next()).toEqual({ seen: range(1, 6), error });
});

describe('a chain of processes', () => {
  async function startChain() {
    const [source, doubled] = [openStream({ capacity: 2 }), openStream({ name: 'doubled' })];
    const [deriver, folder] = await Promise.all([
      started('derive', { capacity: 2 }),
      started('fold', { name: 'doubled' }),
    ]);
    return {
      source,
      doubled,
      deriver,
      folder,
      sum: Future.open(kept(Pool.open('results')), 'sum'),
    };
  }

  it('is held back by each paused link, and lands its fold', async () => {
    const { source, doubled, deriver, folder, sum } = await startChain();
    const all = collect(doubled);
    for (const [link, first] of [
      [deriver, 1],
      [folder, 11],
    ]) {
      await link.pause();
      const emitting = Promise.all(range(first, first + 9).map((n) => source.emit(item(n))));
      expect(await isPending(emitting)).toBe(true);
      link.resume();
      await emitting;
    }
    source.end();
    expect([await sum.get(), numbers(await all)]).toEqual([420, range(1, 20).map((n) => 2 * n)]);
  });

  it.each([
    ['fails', ({ source }) => source.fail(new Error('upstream')), 'upstream'],
    ['loses its middle', ({ deriver }) => deriver.kill(), 'last emitter of stream "doubled"'],
    ['loses its fold', ({ folder }) => folder.kill(), 'Whoever promised'],
  ])('rejects the future when it %s', async (_, disturb, message) => {
    const chain = await startChain();
    await disturb(chain);
    await expect(chain.sum.get()).rejects.toThrow(message);
  });
});
