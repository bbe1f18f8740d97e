// What the page says of later releases, and of the locks and doorbells that no sample can show.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import os from 'node:os';
import { join } from 'node:path';
import { Producer } from '@shmkit/exchange';
import { Pool } from '@shmkit/pool';
import { msgpack } from '@shmkit/serialize';
import { Deque, SharedMap } from '@shmkit/structures';
import { until } from '@shmkit/tools/testing';
import { coded } from '@shmkit/tools/vitest';
import { expect, test, vi } from 'vitest';
import { PoolFile } from './reader/index.js';
import { constants } from './reader/page.js';
import { align } from './reader/values.js';
import { kept, restore, sampleBytes } from './support.js';

const FILE = constants['pool/file'];
const ROOT = constants['pool/objects'];
const pathOf = (name) => join(process.env.SHMKIT_DIR, name);
const objectIn = (file, wanted) => file.objects().find(({ name }) => name === wanted);

/** Restores a sample as a later release might have written it. */
function restoreChanged(name, change) {
  const file = new PoolFile(sampleBytes(name));
  change(file);
  return restore(name, file.bytes);
}

test.each(['formatVersion', 'requiredFeatures'])(
  'a file with an unknown %s is refused, and left as it is',
  (field) => {
    const name = restoreChanged('tlsf', ({ bytes }) => (bytes[FILE[`Header.${field}`]] = 2));
    const before = readFileSync(pathOf(name));
    expect(() => Pool.open(name)).toThrow(coded('ERR_SHM_MISMATCH'));
    expect(readFileSync(pathOf(name)).equals(before)).toBe(true);
  },
);

test('an unknown kind or version is refused, and spare bytes are ignored', () => {
  const name = restoreChanged('tlsf', (file) => {
    const [values, deque, squares] = ['values', 'deque', 'squares'].map((name) =>
      objectIn(file, name),
    );
    file.bytes[values.root + ROOT['Root.kindVersion']] = 2;
    file.bytes.write('later', deque.root + ROOT['Root.text'] + 'deque'.length);
    file.bytes.fill(0xff, 64, 128).fill(0xff, 544, FILE.ALLOCATOR_STATE);
    file.bytes.fill(0xff, squares.root + 72, squares.root + 128);
    file.bytes.fill(0xff, squares.body + 16, squares.body + 64);
  });
  const pool = kept(Pool.open(name));
  expect(() => SharedMap.open(pool, 'values')).toThrow(/has map format 2/);
  expect(() => Deque.open(pool, 'deque')).toThrow(/is of kind "later"/);
  expect(SharedMap.open(pool, 'squares', { key: 'number' }).get(12)).toBe(144);
  expect(pool.verify()).toEqual([]);
  expect([pool.delete('values'), pool.delete('deque'), pool.verify()]).toEqual([true, true, []]);
});

test('whoever takes over a slot, a seat or a lane zeroes its spare bytes', () => {
  const spares = [];
  const name = restoreChanged('exchange-variable', (file) => {
    const hub = file.fields('exchange/hub: HubField', objectIn(file, 'exchange').body);
    let block = hub.firstLane;
    while (file.u32(align(block + 8, 128)) % 2 === 1) block = file.ref(block);
    const retiredLane = align(block + 8, 128);
    spares.push([FILE.PARTICIPANTS + 24, 8], [hub.seats + 12, 4], [retiredLane + 96, 32]);
    for (const spare of spares) file.slice(...spare).fill(0xff);
  });
  kept(Producer.open(name, msgpack(), { capacity: 2 }));
  const file = new PoolFile(readFileSync(pathOf(name)));
  expect(spares.map((spare) => file.slice(...spare).some(Boolean))).toEqual([false, false, false]);
});

test('a live participant has the locks, the mark and the doorbell that the page gives', async () => {
  const pool = kept(Pool.open('live'));
  const deque = Deque.open(pool, 'deque');
  const popped = deque.popFront();
  const current = () => new PoolFile(readFileSync(pool.path));
  const { body } = objectIn(current(), 'deque');
  await until(() => current().u32(body) !== 0);

  const file = current();
  const { owner } = file.participant(0);
  expect([owner, file.u32(body), file.u32(body + 4)]).toEqual([1024, 1, 1]);
  const inode = statSync(pool.path, { bigint: true }).ino;
  const bell = `.shmkit-bell-${file.slice(file.header.id, 8).toString('hex')}-${inode}-${owner}`;
  expect(readdirSync(process.env.SHMKIT_DIR).sort()).toEqual([bell, 'live']);
  expect(statSync(pathOf(bell)).isFIFO()).toBe(true);

  const { BYTE_LOCKS_START, ATTACH_START } = constants['native/segment'];
  const pattern = new RegExp(`OFDLCK +ADVISORY +(\\w+) .*:${inode} (\\d+) `, 'g');
  const locks = readdirSync('/proc/self/fdinfo')
    .filter((fd) => statSync(`/proc/self/fdinfo/${fd}`, { throwIfNoEntry: false }))
    .flatMap((fd) => [...readFileSync(`/proc/self/fdinfo/${fd}`, 'utf8').matchAll(pattern)])
    .map(
      ([, type, start]) => `${type} ${start >= ATTACH_START ? 'attach' : start - BYTE_LOCKS_START}`,
    );
  expect(locks.sort()).toEqual(['READ attach', 'WRITE 0', `WRITE ${owner}`]);

  deque.pushBack('rung');
  expect(await popped).toBe('rung');
});

test('a big-endian machine is refused', () => {
  const endianness = vi.spyOn(os, 'endianness').mockReturnValue('BE');
  syncBuiltinESMExports();
  try {
    expect(() => Pool.open('app')).toThrow(coded('ERR_SHM_UNSUPPORTED'));
    expect(Pool.exists('app')).toBe(false);
  } finally {
    endianness.mockRestore();
    syncBuiltinESMExports();
  }
});
