import { constants } from 'node:buffer';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Consumer, Producer, Publisher, Subscriber } from '@shmkit/exchange';
import { Pool } from '@shmkit/pool';
import { coreOf } from '@shmkit/pool/internal';
import { msgpack } from '@shmkit/serialize';
import { Deque } from '@shmkit/structures';
import { startChild } from '@shmkit/tools/testing';
import { kept } from '@shmkit/tools/vitest';
import { beforeEach, expect, test } from 'vitest';
import { structures } from './damage/structures.js';
import { Item, item, mixed, takeAll, times } from './damage/values.js';

const WRITER = new URL('./disk/writer.js', import.meta.url);
/** The system's temporary folder is often in memory, and a checkout is not. */
const ON_DISK = fileURLToPath(new URL('../../node_modules/.cache/', import.meta.url));

let directory;

beforeEach(() => {
  mkdirSync(ON_DISK, { recursive: true });
  directory = mkdtempSync(join(ON_DISK, 'shmkit-disk-'));
  return () => rmSync(directory, { recursive: true });
});

function copy(name, sparse) {
  execFileSync('cp', [`--sparse=${sparse}`, name, `${name}-copy`], { cwd: directory });
}

/** What every call on every structure gives. */
function resultsOf(pool) {
  return Object.entries(structures).map(([name, { open, calls }]) => {
    const handle = open(pool, name);
    const results = calls.map((call) => {
      try {
        return JSON.stringify(call(handle, pool), (_, value) =>
          typeof value === 'bigint' ? `${value}` : value,
        );
      } catch (error) {
        return error.code ?? error;
      }
    });
    return { name, results };
  });
}

function fillAndClose(pool) {
  for (const [name, { open, fill }] of Object.entries(structures)) fill(open(pool, name), pool);
  pool.close();
}

function expectPoolWhole(name) {
  fillAndClose(Pool.open('reference'));
  const pool = kept(Pool.open(name, { directory, create: 'never' }));
  expect(pool.verify()).toEqual([]);
  expect(resultsOf(pool)).toEqual(resultsOf(kept(Pool.open('reference'))));
  expect(pool.verify()).toEqual([]);
}

function expectExchangeWhole(name) {
  const options = { directory, create: 'never' };
  const consumer = kept(Consumer.open(name, Item, options));
  const producer = kept(Producer.open(name, Item, { ...options, producerId: 'named' }));
  expect([producer.consumedIds(), producer.trySend(item(6))]).toEqual([[1], 6]);
  expect(consumer.deadLetters()).toMatchObject([{ id: 2, value: item(2) }]);
  expect(takeAll(() => consumer.tryReceive())).toMatchObject(
    [3, 4, 5, 6].map((id) => ({ id, value: item(id), deliveries: id === 3 ? 2 : 1 })),
  );
  expect(kept(Pool.open(name, options)).verify()).toEqual([]);
}

test.each(['exits', 'is killed in a transaction'])(
  'a pool and an exchange reopen whole after their only process %s',
  async (ending) => {
    const writer = startChild(WRITER, [directory, ending]);
    if (ending === 'exits') await writer.finished();
    else await writer.next().then(() => writer.kill());
    expectPoolWhole('app');
    expectExchangeWhole('jobs');
  },
);

test.each(['always', 'never'])(
  'a copy opens whole beside its original, which a live process has locked (sparse: %s)',
  async (sparse) => {
    const writer = startChild(WRITER, [directory]);
    await writer.next();
    for (const name of ['app', 'jobs']) copy(name, sparse);
    expectPoolWhole('app-copy');
    expectExchangeWhole('jobs-copy');
    const original = kept(Consumer.open('jobs', Item, { directory }));
    expect(original.stats()).toMatchObject({ sent: 5, inFlight: 1, queued: 2 });
    expect(() => kept(Pool.open('app', { directory, lockTimeoutMs: 0 })).list()).toThrow(/held by/);
  },
);

/** Takes up a pool's heap to just before `offset`, with a block whose pages are never touched. */
function padded(name, offset) {
  const pool = kept(Pool.open(name, { directory }));
  const { transactor } = coreOf(pool);
  const RAW_TAG = 3;
  transactor.write(() => transactor.allocate(offset - pool.info().used - 4096, RAW_TAG));
  return pool;
}

// Node 20 cannot map more than 4 GiB.
const FAR = constants.MAX_LENGTH > 2 ** 32 ? 2 ** 32 : 2 ** 31;

test(`every structure works across byte offset ${FAR}`, () => {
  fillAndClose(padded('app', FAR));
  expectPoolWhole('app');
});

test.each([
  ['an exchange', Consumer, Producer, {}],
  ['a broadcast', Subscriber, Publisher, {}],
  ['a lossy broadcast', Subscriber, Publisher, { overflow: 'drop-oldest' }],
])(`%s works past byte offset ${FAR}`, (_, Receiver, Sender, options) => {
  const receiver = kept(Receiver.open('jobs', msgpack(), { directory }));
  const pool = padded('jobs', FAR);
  const sender = kept(Sender.open('jobs', msgpack(), { directory, ...options }));
  const values = times(20, (n) => ({ ...mixed(n), text: 'é'.repeat(n ** 3) }));
  (sender.trySendMany ?? sender.tryPublishMany).call(sender, values);
  const received = [receiver.tryBorrow().value];
  receiver.drain((value) => received.push(value));
  expect([received, pool.verify()]).toEqual([values, []]);
});

test("opening and removing a copy leaves the original's doorbells alone", async () => {
  const bells = () => readdirSync(directory).filter((name) => name.startsWith('.'));
  const deque = Deque.open(kept(Pool.open('app', { directory })), 'jobs');
  const pending = deque.popFront();
  const before = bells();
  expect(before).toHaveLength(1);
  copy('app', 'never');
  Pool.open('app-copy', { directory }).close();
  expect(bells()).toEqual(before);
  Pool.unlink('app-copy', { directory });
  expect(bells()).toEqual(before);
  deque.pushBack('job');
  expect(await pending).toBe('job');
});
