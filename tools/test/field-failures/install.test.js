// A platform with no binary is in the tests of @shmkit/native.
import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startChild } from '@shmkit/tools/testing';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { kindsWith, note } from './fixtures/adapters.js';
import { each, failure, fixture } from './fixtures/support.js';

const ADDON = `../../../../packages/native/prebuilds/linux-${process.arch}/shmkit.node`;

test.each([
  ['esm', 'app.mjs'],
  ['cjs', 'app.cjs'],
])(
  'a minified %s bundle of everything names its missing binary, and runs with it',
  async (format, name) => {
    const folder = mkdtempSync(join(tmpdir(), 'shmkit-bundle-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const outfile = join(folder, name);
    await build({
      entryPoints: [fixture('bundled.js')],
      outfile,
      format,
      bundle: true,
      minify: true,
      platform: 'node',
      logLevel: 'error',
    });
    const run = () =>
      startChild(outfile, [], { cwd: folder, env: { SHMKIT_DIR: process.env.SHMKIT_DIR } }).next();
    expect(await run()).toEqual(failure('ERR_SHM_UNSUPPORTED', /shmkit\.node.*beside it/));
    copyFileSync(fixture(ADDON), join(folder, 'shmkit.node'));
    expect(await run()).toEqual(each(kindsWith('values'), note(1)));
  },
);
