import { coreOf, openObject } from '@shmkit/pool/internal';
import { Barrier } from '@shmkit/structures/barrier';
import { expect, test } from 'vitest';
import { Body, BODY_BYTES } from '../../dist/barrier/layout.js';
import { coded, isPending, openPool, startPeer } from './fixtures/support.js';

const open = (parties, pool = openPool()) => Barrier.open(pool, 'barrier', { parties });

test('parties are required to create it, and must match afterwards', () => {
  for (const parties of [undefined, 0, 1.5, 65_537]) {
    expect(() => open(parties)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT', 'parties'));
  }
  expect(open(1).waitSync()).toEqual({ round: 0, isLeader: true });
  expect(open().parties).toBe(1);
  expect(() => open(2)).toThrow(coded('ERR_SHM_MISMATCH', 'parties 1, not 2'));
});

test('exactly its number pass in each round, whichever handles they use', async () => {
  const handles = [open(3), open(3)];
  const passes = Array.from({ length: 8 }, (_, index) => handles[index % 2].wait());
  expect(await Promise.all(passes.slice(0, 6))).toEqual(
    [0, 1, 2, 3, 4, 5].map((index) => ({ round: index < 3 ? 0 : 1, isLeader: index % 3 === 2 })),
  );
  expect([await isPending(passes[6]), handles[0].waiting]).toEqual([true, 2]);
  expect(handles[0].tryWait()).toEqual({ round: 2, isLeader: true });
  await Promise.all(passes);
  expect([handles[0].tryWait(), handles[0].waiting]).toEqual([undefined, 0]);
});

test('a party that times out, aborts or closes does not count', async () => {
  const pool = openPool();
  const [barrier, closing] = [open(2, pool), open(2)];
  const timedOut = coded('ERR_SHM_TIMEOUT', '1 of 2 parties');
  await expect(barrier.wait({ timeoutMs: 5 })).rejects.toThrow(timedOut);
  expect(() => barrier.waitSync({ timeoutMs: 0 })).toThrow(timedOut);
  await expect(barrier.wait({ signal: AbortSignal.timeout(5) })).rejects.toThrow(/aborted/);
  const closed = closing.wait();
  closing.close();
  await expect(closed).rejects.toThrow(coded('ERR_SHM_CLOSED'));
  expect(() => pool.transaction(() => barrier.tryWait())).toThrow(coded('ERR_SHM_STATE'));
  expect([barrier.tryWait(), barrier.waiting, pool.verify()]).toEqual([undefined, 0, []]);
});

test('an abort that comes after the round has ended is too late', async () => {
  const controller = new AbortController();
  const pending = open(2).wait({ signal: controller.signal });
  open(2).tryWait();
  controller.abort();
  expect(await pending).toEqual({ round: 0, isLeader: false });
});

test('a paused party counts, and a dead one does not', async () => {
  const barrier = open(2);
  await (await startPeer('arrive')).kill();
  expect(barrier.tryWait()).toBeUndefined();
  const paused = await startPeer('arrive');
  await paused.pause();
  expect(barrier.tryWait()).toEqual({ round: 0, isLeader: true });
  paused.resume();
  await paused.finished();
});

test.each([2 ** 31, 2 ** 32, 2 ** 38])('its count of arrivals crosses %d', async (edge) => {
  const pool = openPool();
  const barrier = open(3, pool);
  const kind = { name: 'barrier', version: 1 };
  const { memory, body } = openObject(coreOf(pool), {
    kind,
    name: 'barrier',
    bodyBytes: () => BODY_BYTES,
  });
  const first = Math.floor(edge / 3) - 1;
  memory.view.setBigUint64(body + Body.tally, BigInt(first * 3), true);
  for (const round of edge === 2 ** 38 ? [first, 0, 1] : [first, first + 1, first + 2]) {
    const passes = await Promise.all([barrier.wait(), barrier.wait(), barrier.wait()]);
    expect(passes.map((pass) => pass.round)).toEqual([round, round, round]);
  }
});

test('processes keep in step, with one leader a round', async () => {
  const pool = openPool();
  open(3, pool);
  const peers = await Promise.all([0, 1, 2].map((id) => startPeer('meet', id, 1000)));
  for (let look = 0; look < 10; look++) expect(pool.verify()).toEqual([]);
  const led = await Promise.all(peers.map((peer) => peer.next()));
  expect(led[0] + led[1] + led[2]).toBe(1000);
});
