import { readFileSync, writeFileSync } from 'node:fs';
import { Pool } from '@shmkit/pool';
import { msgpack, record } from '@shmkit/serialize';
import { Type } from '@sinclair/typebox';
import { expect, test } from 'vitest';
import { kinds, kindsWith, note, open, readAll } from './fixtures/adapters.js';
import { failure, opened, pathOf, startPeer } from './fixtures/support.js';

const FORMAT_VERSION_AT = 8;

test.each(kindsWith('values'))(
  '%s carries emoji exactly, and refuses a lone surrogate',
  async (kind) => {
    const adapter = opened(kind);
    for (const text of ['\ud83d', '😀'.repeat(9)]) {
      expect(() => adapter.write({ id: 1, text })).toThrow(/text/);
    }
    expect(await adapter.read()).toBeUndefined();
    adapter.write({ id: 2, text: '😀😀😀😀' });
    expect(await adapter.read()).toEqual({ id: 2, text: '😀😀😀😀' });
  },
);

test('a running reader decodes the msgpack shapes of four processes', async () => {
  const some = kindsWith('any');
  const readers = some.map((kind) => opened(kind, { codec: msgpack(), role: 'reader' }));
  const shapeOf = (id) => ({ id, [`field${id}`]: { [`inner${id % 3}`]: [id, new Date(id)] } });
  const writing = [0, 10, 20, 30].map(async (first) => {
    const peer = startPeer();
    await peer.ask('open', some, { role: 'writer', packs: true });
    for (let id = first; id < first + 10; id++) await peer.ask('call', 'write', shapeOf(id));
  });
  const seen = readers.map(() => []);
  const readOn = async () => {
    for (const [index, reader] of readers.entries()) seen[index].push(...(await readAll(reader)));
    return Math.min(...seen.map(({ length }) => length));
  };
  await Promise.all([...writing, expect.poll(readOn, { timeout: 50_000, interval: 5 }).toBe(40)]);
  const all = Array.from({ length: 40 }, (_, id) => shapeOf(id));
  for (const values of seen) expect(values.sort((a, b) => a.id - b.id)).toEqual(all);
});

test.each(kinds)('%s refuses another format version, and changes no byte', (kind) => {
  open(kind).close();
  const bytes = readFileSync(pathOf(kind));
  bytes.writeUInt32LE(77, FORMAT_VERSION_AT);
  writeFileSync(pathOf(kind), bytes);
  expect(() => open(kind)).toThrow(failure('ERR_SHM_MISMATCH', /version 77.*version 1/));
  expect(readFileSync(pathOf(kind)).equals(bytes)).toBe(true);
});

test.each(kinds)('%s refuses the name of every other kind', (kind) => {
  const request = { file: 'taken', objectName: 'taken' };
  opened(kind, request);
  const pool = Pool.open('taken');
  const { objects } = pool.info();
  const stored = (objects.find(({ name }) => name === 'taken') ?? objects[0]).kind;
  const isStructure = kindsWith('structure').includes(kind);
  // Pool.open takes the file of an exchange on purpose, so that tools can look inside.
  for (const other of isStructure ? kinds : kindsWith('-structure')) {
    if (other === kind) continue;
    const named = isStructure && !kindsWith('structure').includes(other) ? 'pool' : stored;
    expect(() => open(other, request), other).toThrow(failure('ERR_SHM_MISMATCH', named));
  }
  expect(pool.info().objects).toEqual(objects);
  pool.close();
});

test.each(kindsWith('values'))(
  '%s refuses an incompatible schema, and keeps its value',
  async (kind) => {
    const other = record(Type.Object({ id: Type.Boolean(), text: Type.String({ maxLength: 8 }) }));
    const adapter = opened(kind);
    adapter.write(note(1));
    expect(() => open(kind, { codec: other })).toThrow(
      failure(expect.stringMatching(/MISMATCH|INCOMPATIBLE/), /bool[^]*f64|f64[^]*bool/),
    );
    expect(await adapter.read()).toEqual(note(1));
  },
);
