import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { Deque } from '@shmkit/structures/deque';
import { PrefixTree } from '@shmkit/structures/prefix-tree';
import { PriorityQueue } from '@shmkit/structures/priority-queue';
import { seededRandom, startChild, until } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';
import { sealed, sealedCodec } from './fixtures/sealed.js';
import { queues } from './fixtures/structures.js';
import { openPool, upTo } from './fixtures/support.js';

const startPeer = (...args) => startChild(new URL('./fixtures/peer.js', import.meta.url), args);
const ascending = (a, b) => a - b;

test('killed writers lose no job, double none and leak nothing', async () => {
  const random = seededRandom(4);
  const pool = openPool();
  const waiting = PriorityQueue.open(pool, 'waiting');
  const running = Deque.open(pool, 'running');
  const index = PrefixTree.open(pool, 'index');
  const emptyBytes = pool.info().used;
  for (const job of upTo(300)) waiting.push(job, 0);
  for (const round of upTo(5)) {
    const peers = [startPeer('circulate', round), startPeer('circulate', round + 100)];
    await Promise.all(peers.map((peer) => peer.next()));
    await sleep(random.int(0, 20));
    await peers[0].kill();
    const moves = index.get('moves');
    await until(() => index.get('moves') > moves);
    await peers[1].kill();
    const jobs = [...running, ...Array.from(waiting, ({ value }) => value)];
    expect(jobs.sort(ascending)).toEqual(upTo(300));
    expect([...index.keys({ prefix: 'running/' })]).toEqual(
      Array.from(running, (job) => `running/${job}`).sort(),
    );
    expect(pool.verify()).toEqual([]);
  }
  for (const handle of [waiting, running, index]) handle.clear();
  expect(pool.info().used).toBe(emptyBytes);
}, 120_000);

test('readers beside a writer see whole values, and every lasting key once and in order', async () => {
  const pool = openPool();
  const value = sealedCodec();
  const tree = PrefixTree.open(pool, 'tree', { value });
  const lines = Object.entries(queues).map(([name, open]) => open(pool, { value }, name));
  const lasting = upTo(40)
    .map((index) => `${index}!`)
    .sort();
  for (const key of lasting) tree.set(key, sealed(0, 8));
  for (const line of lines) line.add(0, sealed(0, 8));
  const writer = startPeer('churn');
  await writer.next();
  // Only rounds that the writer overlapped count.
  for (let overlaps = 0; overlaps < 150 && writer.process.exitCode === null;) {
    const before = JSON.stringify(tree.stats());
    const reverse = overlaps % 2 === 1;
    const keys = Array.from(tree.entries({ reverse }), ([key]) => key);
    if (reverse) keys.reverse();
    assert.deepEqual(keys, [...new Set(keys)].sort());
    assert.deepEqual(
      keys.filter((key) => key.endsWith('!')),
      lasting,
    );
    for (const key of lasting) {
      assert.ok(tree.get(key) && tree.stats(key[0]).entries > 0);
      for (const line of lines) assert.ok(line.peek());
    }
    if (JSON.stringify(tree.stats()) !== before) overlaps++;
    else await sleep(0);
  }
  await writer.kill();
  expect([value.tornCount, pool.verify()]).toEqual([0, []]);
}, 120_000);

test.each(Object.keys(queues))(
  '%s wakes other processes, and each value goes to one',
  async (name) => {
    const random = seededRandom(5);
    const queue = queues[name](openPool());
    const poppers = ['pop', 'popSync', 'pop'].map((form) => startPeer('pop', name, form));
    await Promise.all(poppers.map((popper) => popper.next()));
    // One dies while it waits, and takes nothing with it.
    await poppers.pop().kill();
    for (const index of upTo(3000)) {
      queue.add(index);
      if (random.next() < 0.02) await sleep(1);
    }
    poppers.forEach(() => queue.add(3000, null));
    const shares = await Promise.all(poppers.map((popper) => popper.next()));
    for (const share of shares) expect(share).toEqual(share.toSorted(ascending));
    expect(shares.flat().sort(ascending)).toEqual(upTo(3000));
  },
  120_000,
);

test('processes that create one tree at once lose no increment, update or replacement', async () => {
  await Promise.all(upTo(3).map(() => startPeer('count').finished()));
  expect([...PrefixTree.open(openPool(), 'tree').values()]).toEqual([1500, 1500, 1500]);
}, 120_000);
