// What all seven structures promise alike.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { msgpack, record } from '@shmkit/serialize';
import {
  BoundedQueue,
  Cell,
  IntVector,
  ObjectPool,
  Ring,
  SharedArray,
  Stack,
} from '@shmkit/structures';
import { Type } from '@sinclair/typebox';
import { describe, expect, test } from 'vitest';
import { Item, item } from './fixtures/items.js';
import { coded, openPool } from './fixtures/support.js';

const sized = { capacity: 4, value: Item };
const collection = { options: sized, put: (it, v) => it.tryPush(item(v)) };

/** `put` stores a number, and `look` finds it. */
const structures = [
  { Kind: BoundedQueue, ...collection, look: (it) => it.peek().sequence },
  { Kind: Stack, ...collection, look: (it) => it.top().sequence },
  {
    Kind: Ring,
    options: sized,
    put: (it, v) => it.write([item(v)]),
    look: (it) => it.peek()[0].sequence,
  },
  {
    Kind: ObjectPool,
    options: sized,
    put: (it, v) => it.tryAcquire().set(item(v)),
    look: (it) => it.get(0).sequence,
  },
  {
    Kind: SharedArray,
    options: { length: 4, value: Item },
    put: (it, v) => it.set(3, item(v)),
    look: (it) => it.get(3).sequence,
  },
  {
    Kind: IntVector,
    options: { length: 4 },
    put: (it, v) => it.store(3, v),
    look: (it) => Number(it.load(3)),
  },
  {
    Kind: Cell,
    options: { value: Item },
    put: (it, v) => it.set(item(v)),
    look: (it) => it.get().sequence,
  },
];

describe.each(structures)('$Kind.name', ({ Kind, options, put, look }) => {
  test('keeps its data through close and the growth of the pool', () => {
    const pool = openPool();
    const [first, second] = [0, 1].map(() => Kind.open(pool, 'it', options));
    openPool().allocate(8 * 1024 * 1024);
    put(first, 7);
    first.close();
    first.close();
    for (const call of [put, look]) expect(() => call(first, 1)).toThrow(coded('ERR_SHM_CLOSED'));
    expect(look(second)).toBe(7);
    expect(Object.keys(second).filter((key) => typeof second[key] === 'object')).toEqual([]);
  });

  test('throws once deleted, and then frees its memory', () => {
    const [pool, other] = [openPool(), openPool()];
    const { used } = pool.info();
    const it = Kind.open(pool, 'it', options);
    other.delete('it');
    expect(() => put(it, 1)).toThrow(coded('ERR_SHM_NOT_FOUND', /deleted/));
    expect([pool.info().used, pool.verify()]).toEqual([used, []]);
  });

  test('takes no part in a transaction', () => {
    const pool = openPool();
    const it = Kind.open(pool, 'it', options);
    const failing = () => {
      pool.allocate(100);
      put(it, 7);
      throw new Error('undo');
    };
    expect(() => pool.transaction(failing)).toThrow('undo');
    expect([look(it), pool.verify()]).toEqual([7, []]);
  });

  test('checks its options', () => {
    const pool = openPool();
    const open = (more) => () => Kind.open(pool, 'it', { ...options, ...more });
    expect(open({ size: 1 })).toThrow(coded('ERR_SHM_INVALID_ARGUMENT', /no option "size"/));
    expect(open({ wait: 'nap' })).toThrow(coded('ERR_SHM_INVALID_ARGUMENT', /wait/));
    expect(open({ create: 'never' })).toThrow(coded('ERR_SHM_NOT_FOUND'));
    open({ create: 'exclusive' })();
    expect(open({ create: 'exclusive' })).toThrow(coded('ERR_SHM_EXISTS'));
  });

  test('loads no other structure', () => {
    const folder = Kind.name.replace(/\B[A-Z]/g, '-$&').toLowerCase();
    const hooks = `import { writeSync } from 'node:fs';
      export const load = (url, context, next) => (writeSync(1, url + '\\n'), next(url, context));`;
    const script = `(await import('node:module')).register(process.argv[1]);
      await import('@shmkit/structures/${folder}');`;
    const loaded = execFileSync(
      process.execPath,
      ['--input-type=module', '-e', script, `data:text/javascript,${encodeURIComponent(hooks)}`],
      { cwd: import.meta.dirname, encoding: 'utf8' },
    );
    const folders = new Set(loaded.match(/(?<=structures\/dist\/)[^/]+/g));
    expect([...folders].filter((each) => !['fixed-slot', 'values'].includes(each))).toEqual([
      folder,
    ]);
  });
});

describe.each(structures.slice(0, 5))('the slots of $Kind.name', ({ Kind, options }) => {
  const size = 'length' in options ? 'length' : 'capacity';

  test('are refused with another layout or size, both named, and nothing is changed', () => {
    const pool = openPool();
    Kind.open(pool, 'it', options);
    const open = (more) => () => Kind.open(pool, 'it', { ...options, ...more });
    const before = readFileSync(pool.path);
    const value = record(Type.Object({ other: Type.Number() }));
    expect(open({ value })).toThrow(coded('ERR_SHM_MISMATCH', /holds .*sequence.*, not .*other/));
    expect(open({ [size]: 5 })).toThrow(coded('ERR_SHM_MISMATCH', `${size} 4, not 5`));
    expect(readFileSync(pool.path).equals(before)).toBe(true);
    expect(open({ [size]: undefined })()[size]).toBe(4);
  });

  test('need a sound size', () => {
    const pool = openPool({ maxSize: 4 * 1024 * 1024 });
    const open = (more) => () => Kind.open(pool, 'it', { ...options, ...more });
    for (const bad of [undefined, null, 0, -1, 1.5, '4', NaN, 2 ** 31]) {
      expect(open({ [size]: bad })).toThrow(coded('ERR_SHM_INVALID_ARGUMENT', size));
    }
    expect(open({ value: msgpack() })).toThrow(/fixed size|give maxBytes/);
    expect(open({ [size]: 2 ** 28 })).toThrow(coded('ERR_SHM_NO_SPACE'));
    expect([pool.list(), pool.verify()]).toEqual([[], []]);
  });
});

test("a codec of one's own must keep its size", () => {
  const pool = openPool();
  const codec = (size) => ({ layout: 'mine/1', size, encode: (b) => b, decode: (b) => b });
  BoundedQueue.open(pool, 'it', { capacity: 1, value: codec(3) });
  const reopen = () => BoundedQueue.open(pool, 'it', { value: codec(4) });
  expect(reopen).toThrow(coded('ERR_SHM_MISMATCH', /in 3 bytes, not 4/));
});
