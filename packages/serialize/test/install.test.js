import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { record, SchemaError } from '@shmkit/serialize';
import { bindCodec, createView, regionOf } from '@shmkit/serialize/internal';
import { buildSync } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';

const home = fileURLToPath(new URL('..', import.meta.url));
const modules = join(home, '../../node_modules');
const node = (...args) => execFileSync(process.execPath, args, { encoding: 'utf8' });

/** A project with its own copy of this package, msgpackr, and one schema library. */
function project(library, files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'shmkit-serialize-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const name of ['dist', 'package.json']) {
    cpSync(join(home, name), join(folder, 'node_modules/@shmkit/serialize', name), {
      recursive: true,
    });
  }
  for (const name of ['msgpackr', library]) {
    mkdirSync(dirname(join(folder, 'node_modules', name)), { recursive: true });
    symlinkSync(join(modules, name), join(folder, 'node_modules', name));
  }
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

/** Prints what both kinds of codec do with one good value and one bad. */
const TRY_SCHEMA = `
  for (const codec of [record(schema), msgpack(schema)]) {
    console.log(codec.decode(codec.encode('ab')));
    try { codec.encode('AB'); } catch (error) { console.log(error.code); }
  }`;
const TRIED = 'ab\nERR_SCHEMA_VALUE\n'.repeat(2);
const FORMAT_SCHEMA = `
  FormatRegistry.Set('lower', (text) => text === text.toLowerCase());
  const schema = Type.String({ maxLength: 2, format: 'lower' });`;
const IMPORTS = `
  import { FormatRegistry, Type } from '@sinclair/typebox';
  import { msgpack, record } from '@shmkit/serialize';`;

test('zod alone works through require(), with code generation forbidden', () => {
  const folder = project('zod', {
    'main.cjs': `
      const { msgpack, record } = require('@shmkit/serialize');
      const schema = require('@shmkit/serialize/zod').text(2).lowercase();
      ${TRY_SCHEMA}`,
  });
  expect(node('--disallow-code-generation-from-strings', join(folder, 'main.cjs'))).toBe(TRIED);
});

test('TypeBox alone works, with the formats of whichever build of it was loaded', () => {
  const folder = project('@sinclair/typebox', {
    'main.mjs': IMPORTS + FORMAT_SCHEMA + TRY_SCHEMA,
    'main.cjs': `
      const { FormatRegistry, Type } = require('@sinclair/typebox');
      const { msgpack, record } = require('@shmkit/serialize');
      ${FORMAT_SCHEMA + TRY_SCHEMA}`,
    'helper.cjs': `
      const { FormatRegistry } = require('@sinclair/typebox');
      const { msgpack, record } = require('@shmkit/serialize');
      FormatRegistry.Set('lower', (text) => text === text.toLowerCase());
      const schema = require('@shmkit/serialize/typebox').text(2, { format: 'lower' });
      ${TRY_SCHEMA}`,
  });
  for (const main of ['main.mjs', 'main.cjs', 'helper.cjs'])
    expect(node(join(folder, main))).toBe(TRIED);
});

test("a bundle reaches TypeBox's formats through the helpers, or says to import them", () => {
  const folder = project('@sinclair/typebox', {
    'with.mjs': `import '@shmkit/serialize/typebox';${IMPORTS + FORMAT_SCHEMA + TRY_SCHEMA}`,
    'without.mjs': IMPORTS + FORMAT_SCHEMA + TRY_SCHEMA,
  });
  const entryPoints = ['with.mjs', 'without.mjs'].map((name) => join(folder, name));
  buildSync({ entryPoints, outdir: folder, bundle: true, platform: 'node', logLevel: 'error' });
  rmSync(join(folder, 'node_modules'), { recursive: true });
  expect(node(join(folder, 'with.js'))).toBe(TRIED);
  const without = () =>
    execFileSync(process.execPath, [join(folder, 'without.js')], { stdio: 'pipe' });
  expect(without).toThrow('SchemaError: This schema needs @sinclair/typebox at run time');
});

test("only a library's own helpers import it, in code or in declarations", () => {
  const importing = readdirSync(join(home, 'dist'), { recursive: true })
    .filter((name) => /\.(js|d\.ts)$/.test(name))
    .filter((name) =>
      /(from |import\()['"](zod|@sinclair)/.test(readFileSync(join(home, 'dist', name), 'utf8')),
    );
  expect(importing.sort()).toEqual(
    ['typebox.d.ts', 'typebox.js', 'zod.d.ts', 'zod.js'].map((name) => `helpers/${name}`),
  );
});

test('types are inferred from either library', () => {
  const options = [
    '--ignoreConfig',
    '--noEmit',
    '--strict',
    '--skipLibCheck',
    '--module',
    'nodenext',
    '--lib',
    'es2023',
  ];
  expect(
    node(join(modules, 'typescript/bin/tsc'), ...options, join(home, 'test/fixtures/types.ts')),
  ).toBe('');
});

test('codecs and errors of a second installed copy are understood', () => {
  const other = createRequire(join(project('zod'), 'main.cjs'))('@shmkit/serialize');
  expect(other.record).not.toBe(record);
  const theirs = other.record(z.object({ id: z.int(), added: z.boolean().default(true) }));
  const ours = record(z.object({ id: z.int().min(0).max(9) }));
  const read = bindCodec(theirs).reader(ours.layout);
  expect(read(regionOf(ours.encode({ id: 7 })), 0, ours.size)).toEqual({ id: 7, added: true });
  expect(createView(theirs).bind(regionOf(theirs.encode({ id: 8 })), 0).value.id).toBe(8);
  expect(() => theirs.encode({})).toThrow(SchemaError);
});
