import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { definedKinds } from '@shmkit/pool/internal';
import { expect, test } from 'vitest';
import { PoolFile } from './reader/index.js';
import { constants, kinds, tables } from './reader/page.js';
import { sampleBytes, sampleNames } from './support.js';

const PACKAGES = fileURLToPath(new URL('../../../packages', import.meta.url));
const STORING_PACKAGES = ['native', 'pool', 'structures', 'exchange'];
const NOT_OURS = ['structures/libsharedmemory'];

const layoutModules = STORING_PACKAGES.flatMap((name) =>
  readdirSync(`${PACKAGES}/${name}/src`, { recursive: true })
    .filter((path) => path.endsWith('/layout.ts'))
    .map((path) => `${name}/${path.replace('/layout.ts', '')}`),
).filter((module) => !NOT_OURS.includes(module));

/** A module's data, flattened. A list of names stands for their indexes. */
async function constantsOf(module) {
  const file = module.endsWith('.js') ? module : `${module}/layout.js`;
  const exported = await import(`${PACKAGES}/${file.replace('/', '/dist/')}`);
  return Object.entries(exported).flatMap(([name, value]) => {
    if (typeof value === 'function') return [];
    if (Array.isArray(value)) return value.map((key, index) => [`${name}.${key}`, index]);
    if (typeof value === 'object')
      return Object.entries(value).map(([key, inner]) => [`${name}.${key}`, inner]);
    return [[name, value === 1 << 31 ? 2 ** 31 : value]];
  });
}

/** Loading a structure defines its kind. */
async function kindsInCode() {
  for (const name of STORING_PACKAGES) {
    const { exports } = JSON.parse(readFileSync(`${PACKAGES}/${name}/package.json`, 'utf8'));
    for (const entry of Object.values(exports))
      if (entry.default) await import(`${PACKAGES}/${name}/${entry.default}`);
  }
  return Object.fromEntries(definedKinds().map(({ name, version }) => [name, version]));
}

test.each([...new Set([...layoutModules, ...Object.keys(constants)])])(
  'the page and the code agree on %s',
  async (module) => {
    const stated = constants[module] ?? {};
    // A limit that decides no offset need not be on the page.
    const inCode = (await constantsOf(module)).filter(
      ([name]) => !name.startsWith('MAX_') || name in stated,
    );
    expect(stated).toEqual(Object.fromEntries(inCode));
  },
);

test('the fields of every table are aligned, and do not overlap', () => {
  const misfits = Object.entries(tables).flatMap(([table, fields]) =>
    fields
      .filter(
        ({ offset, itemBytes = 1, byteLength = 1 }, index) =>
          offset % itemBytes !== 0 || offset + byteLength > fields[index + 1]?.offset,
      )
      .map(({ name }) => `${table}.${name}`),
  );
  expect(misfits).toEqual([]);
});

test('the page lists every kind, with its version', async () => {
  expect(kinds).toEqual(await kindsInCode());
});

test('some sample holds every kind', async () => {
  const objects = sampleNames().flatMap((name) => new PoolFile(sampleBytes(name)).objects());
  expect(new Set(objects.map(({ kind }) => kind))).toEqual(
    new Set(Object.keys(await kindsInCode())),
  );
});
