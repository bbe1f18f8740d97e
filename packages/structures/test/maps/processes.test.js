import { execFileSync, spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { SharedMap } from '@shmkit/structures';
import { seededRandom, until } from '@shmkit/tools/testing';
import { describe, expect, test, vi } from 'vitest';
import { evenBytes, openBank, Row } from './fixtures/shared.js';
import { coded, openPool, PEER, startPeer } from './fixtures/support.js';

test('four processes lose no update, and a reader decodes all their shapes', async () => {
  const ids = [0, 1, 2, 3];
  const peers = ids.map((id) => startPeer('race', id, 300));
  await Promise.all(peers.map((peer) => peer.next()));
  const map = SharedMap.open(openPool(), 'map');
  for (const peer of peers) peer.send('go');
  await until(() =>
    ids
      .map((id) =>
        Object.entries(map.get(`shape ${id}`) ?? {}).map(([field, [round]]) => {
          expect(field).toBe(`field ${id} ${round}`);
          return round;
        }),
      )
      .every(([round]) => round === 299),
  );
  const wins = await Promise.all(peers.map((peer) => peer.next()));
  expect(wins.reduce((sum, count) => sum + count)).toBe(300);
  expect(['incremented', 'updated', 'replaced'].map((key) => map.get(key))).toEqual([
    1200, 1200, 1200,
  ]);
});

test('beside a writer, nothing torn is decoded and each lasting entry comes once', async () => {
  const onTorn = vi.fn();
  const pool = openPool();
  const map = SharedMap.open(pool, 'map', { key: 'number', value: evenBytes(onTorn) });
  const laps = SharedMap.open(pool, 'laps');
  const lasting = Array.from({ length: 10 }, (_, n) => n - 10);
  for (const key of lasting) map.set(key, { byte: 0, length: 1 });
  const writer = startPeer('churn', lasting.length);
  await until(() => {
    for (let pass = 0; pass < 20; pass++) {
      const keys = [...map].map(([key]) => key).sort((a, b) => a - b);
      expect(keys.filter((key) => key < 0)).toEqual(lasting);
      expect(new Set(keys).size).toBe(keys.length);
      let found = 0;
      for (let n = 0; n < 500; n++) if (map.get(lasting[n % 10])) found++;
      expect(found).toBe(500);
    }
    return laps.get('laps') >= 100;
  }, 100_000);
  await writer.kill();
  expect(onTorn).not.toHaveBeenCalled();
  expect(pool.verify()).toEqual([]);
}, 120_000);

test('a record that is being overwritten is read whole', async () => {
  const map = SharedMap.open(openPool(), 'map', { value: Row }).set('row', Array(30).fill(0));
  const writer = startPeer('overwrite');
  await until(() => {
    for (let read = 0; read < 10_000; read++) {
      const row = map.get('row');
      if (row.some((count) => count !== row[0])) expect.unreachable(`Torn: ${row}`);
    }
    return map.get('row')[0] > 200_000;
  }, 100_000);
  await writer.kill();
}, 120_000);

describe('a transaction over several structures', () => {
  const contents = ({ accounts, counters, log }) => [
    new Map(accounts),
    new Map(counters),
    new Set(log),
  ];

  test('is not seen early, leaves other structures readable, and is undone by a kill', async () => {
    const pool = openPool({ lockTimeoutMs: 100 });
    const bank = openBank(pool);
    const apart = SharedMap.open(pool, 'apart').set('k', 1);
    bank.transfer(2, 3);
    const [before, { used }] = [contents(bank), pool.info()];
    const peer = startPeer('stall');
    await peer.next();
    expect([apart.get('k'), apart.has('k'), apart.size, [...apart]]).toEqual([
      1,
      true,
      1,
      [['k', 1]],
    ]);
    for (const read of [
      () => bank.accounts.get(1),
      () => bank.log.size,
      () => [...bank.counters],
    ]) {
      expect(read).toThrow(coded('ERR_SHM_TIMEOUT', `${peer.process.pid}`));
    }
    await peer.kill();
    expect(contents(bank)).toEqual(before);
    expect([pool.info().used, pool.verify()]).toEqual([used, []]);
  });

  test('is undone by a throw, and is whole whenever its process is killed', async () => {
    const random = seededRandom(5);
    const pool = openPool();
    const bank = openBank(pool);
    const abandoned = () => {
      bank.transfer(0, 1);
      bank.log.clear();
      bank.accounts.increment(0, 1);
      throw new RangeError();
    };
    for (let round = 0; round < 4; round++) {
      const peers = [0, 1].map((n) => startPeer('transfer', random.int(0, 1000) + n));
      await Promise.all(peers.map((peer) => peer.next()));
      for (const peer of peers) {
        const seen = bank.counters.get('transfers') ?? 0;
        await until(() => bank.counters.get('transfers') > seen + 100);
        expect(() => pool.transaction(abandoned)).toThrow(RangeError);
        await sleep(random.int(0, 20));
        await peer.kill();
        expect(bank.audit(), `seed ${random.seed}`).toEqual({ sum: 0, unlogged: 0 });
      }
      expect(pool.verify()).toEqual([]);
    }
  }, 120_000);
});

test('on a full tmpfs, set throws, the entries stay whole, and deleting makes room', ({ skip }) => {
  const mounted = [
    '-rm',
    'sh',
    '-c',
    'mount -t tmpfs -o size=1m none "$SHMKIT_DIR" && exec "$@"',
    'sh',
  ];
  skip(
    spawnSync('unshare', [...mounted, 'true']).status !== 0,
    'unshare cannot mount a tmpfs here',
  );
  const output = execFileSync('unshare', [
    ...mounted,
    process.execPath,
    fileURLToPath(PEER),
    'fill',
  ]);
  const { size, ...outcome } = JSON.parse(output);
  expect(size).toBeGreaterThan(5000);
  expect(outcome).toEqual({
    code: 'ERR_SHM_NO_SPACE',
    message: expect.stringContaining('--shm-size'),
    whole: size,
    retried: 'fits',
    problems: [],
  });
});
