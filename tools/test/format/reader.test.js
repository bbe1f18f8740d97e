// A reader that follows only the docs reads the kept samples, and ones that today's code writes.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SAMPLE_FOLDER, writeSamples } from '@shmkit/tools/format';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import * as expected from './expected.js';
import { contentsOf, PoolFile } from './reader/index.js';
import { sampleBytes, sampleNames } from './support.js';

const { asStored } = expected;
const fresh = mkdtempSync(join(tmpdir(), 'shmkit-format-'));
beforeAll(() => void writeSamples(fresh));
afterAll(() => rmSync(fresh, { recursive: true }));

const UNTOUCHED = { nextId: 1, reportedThrough: 0, unreported: [], dropped: [] };

describe.each([
  ['kept', SAMPLE_FOLDER],
  ['fresh', fresh],
])('%s samples', (_, folder) => {
  const open = (name) => new PoolFile(sampleBytes(name, folder));
  const hubOf = (name) => {
    const file = open(name);
    return contentsOf(file)[file.purpose];
  };

  test.each(expected.ALLOCATORS)('every structure under %s', (allocator) => {
    const file = open(allocator);
    const contents = contentsOf(file);
    const wanted = expected.structures(asStored);
    // What the dead held is in the file, though the public API never shows it.
    wanted['being read'].deadReaders = 1;
    wanted['being written'].deadReaders = 0;
    wanted.semaphore.deadHolders = [2];
    wanted.barrier.deadArrivals = [1];
    wanted.condition = { epoch: 1, deadSleepers: [1] };
    expect(contents).toStrictEqual(wanted);
    expect(file.rawBlock(contents['raw block'].value)).toEqual(expected.RAW_BLOCK);
    expect(file.objectsFrom(file.header.firstDeleted).map(({ name }) => name)).toEqual(['deleted']);
  });

  test('an exchange of fixed-size records', () => {
    const dropped = [
      ['dead', 5, 5],
      ['discarded', 1, 2],
    ];
    const desk = { nextId: 1, reportedThrough: 11, unreported: [6, 6, 8, 11], dropped };
    expect(hubOf('exchange-fixed')).toEqual({
      ...expected.fixedExchange(asStored),
      producers: { desk, 'old desk': UNTOUCHED },
    });
  });

  test('an exchange of variable-size values', () => {
    expect(hubOf('exchange-variable')).toEqual({
      ...expected.variableExchange,
      producers: {
        retired: { ...UNTOUCHED, nextId: 2 },
        jobs: { ...UNTOUCHED, dropped: [['dead', 1, 1]] },
        'relay 1': UNTOUCHED,
      },
    });
  });

  test('a broadcast, a channel and two streams', () => {
    expect(hubOf('broadcast')).toEqual(expected.broadcast(asStored));
    expect(hubOf('channel')).toEqual(expected.channel);
    expect(hubOf('stream-failed')).toEqual(expected.failedStream);
    expect(hubOf('stream-abandoned')).toEqual(expected.abandonedStream);
  });

  test('a pool whose writer was killed in a long transaction', () => {
    const file = open('interrupted');
    expect(contentsOf(file)).toEqual(expected.interrupted);
    expect(file.undoneChunks).toBeGreaterThan(1);
    expect(file.header.heapEnd).toBeLessThan(file.bytes.length);
    expect(file.participant(file.header.lockOwner)).toMatchObject({
      owner: file.header.lockOwner,
      isOpen: 1,
    });
  });

  test('no sample holds a path', () => {
    const path = /file:|node_modules|(\/[a-z][\w.-]{2,}){2}/;
    for (const name of sampleNames(folder))
      expect(sampleBytes(name, folder).toString('latin1').match(path)?.[0], name).toBeUndefined();
  });
});

test('every sample that can be written is kept', () => {
  expect(sampleNames()).toEqual(sampleNames(fresh));
});

test('a sample that exists is not written again, and nor is any other', () => {
  const folder = process.env.SHMKIT_DIR;
  writeFileSync(join(folder, 'channel.gz'), 'released');
  expect(() => writeSamples(folder)).toThrow(/channel\.gz exists.*--overwrite/);
  expect(() => writeSamples(folder, { names: ['chanel'] })).toThrow(/no sample "chanel"/);
  expect(readdirSync(folder)).toEqual(['channel.gz']);
  expect(readFileSync(join(folder, 'channel.gz'), 'utf8')).toBe('released');
});

test('the reader imports none of our code', () => {
  const folder = new URL('reader/', import.meta.url);
  const sources = readdirSync(folder).map((file) => readFileSync(new URL(file, folder), 'utf8'));
  const imports = [...sources.join('').matchAll(/(?:from|import)[ (]'(.*?)'/g)].map(
    ([, name]) => name,
  );
  expect(new Set(imports.filter((name) => !/^(node:|\.\/[\w-]+\.js$)/.test(name)))).toEqual(
    new Set(['msgpackr']),
  );
});
