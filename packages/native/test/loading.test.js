import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll, expect, test } from 'vitest';

const root = join(import.meta.dirname, '..');
const binary = join(root, `prebuilds/linux-${process.arch}/shmkit.node`);
// Not in SHMKIT_DIR: /dev/shm is often mounted noexec.
const scratch = fs.mkdtempSync(join(tmpdir(), 'shmkit-loading-'));
afterAll(() => fs.rmSync(scratch, { recursive: true }));

const contents = `
  import { Segment } from '@shmkit/native';
  try { console.log(Segment.open('a', { size: 8 }).size); }
  catch (error) { console.log(error.code, error.message); }`;

function bundle(format) {
  const folder = fs.mkdtempSync(join(scratch, 'bundle-'));
  const outfile = join(folder, format === 'esm' ? 'app.mjs' : 'app.cjs');
  const stdin = { contents, resolveDir: root };
  buildSync({ stdin, outfile, format, bundle: true, platform: 'node', logLevel: 'error' });
  const run = (addon = '', args = []) =>
    execFileSync(process.execPath, [...args, outfile], {
      env: { ...process.env, SHMKIT_ADDON: addon, NODE_PATH: '' },
      encoding: 'utf8',
    });
  return { folder, run };
}

test.each(['esm', 'cjs'])('a moved %s bundle names the remedy, which works', (format) => {
  const { folder, run } = bundle(format);
  expect(run()).toMatch(/^ERR_SHM_UNSUPPORTED .*missing.*copy .*shmkit\.node beside it/);
  expect(run(binary)).toBe('8\n');
  fs.copyFileSync(binary, join(folder, 'shmkit.node'));
  expect(run()).toBe('8\n');
});

test('a bundle finds the installed package', () => {
  const { folder, run } = bundle('esm');
  fs.mkdirSync(join(folder, 'node_modules/@shmkit'), { recursive: true });
  fs.symlinkSync(root, join(folder, 'node_modules/@shmkit/native'));
  expect(run()).toBe('8\n');
});

test('another platform, and a binary that does not load, are named', () => {
  const { folder, run } = bundle('esm');
  const pretend = (key, value) => [
    '--import',
    `data:text/javascript,Object.defineProperty(process,"${key}",{value:"${value}"})`,
  ];
  expect(run('', pretend('arch', 'riscv64'))).toMatch(/linux-riscv64 is missing.*build\.mjs/);
  expect(run('', pretend('platform', 'darwin'))).toMatch(/darwin.*Linux only/);
  fs.writeFileSync(join(folder, 'shmkit.node'), 'not a library');
  expect(run()).toMatch(/does not load.*build\.mjs/);
});

test('a runtime that forbids external buffers is named, and nothing is created', () => {
  const { folder, run } = bundle('esm');
  const standIn = join(folder, 'stand-in.cjs');
  // The real addon, but for the status napi_no_external_buffers_allowed that Electron gives.
  const source = `module.exports = { ...require(${JSON.stringify(binary)}), expose: () => 22 };`;
  fs.writeFileSync(standIn, source);
  expect(run(standIn)).toMatch(/^ERR_SHM_UNSUPPORTED .*external array buffers.*Electron/);
  expect(fs.readdirSync(process.env.SHMKIT_DIR)).toEqual([]);
});

test('the build script names a missing compiler', () => {
  const { status, stderr } = spawnSync(process.execPath, [join(root, 'scripts/build.mjs')], {
    env: { ...process.env, CXX: 'no-such-compiler' },
    encoding: 'utf8',
  });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/no-such-compiler is missing/)]);
});
