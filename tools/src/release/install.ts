// Installs shmkit as its users do, in empty folders outside the checkout.
import assert from 'node:assert/strict';
import { cpSync, existsSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratchRoot } from '../testing/scratch.js';
import { readmeFiles, runReadme, STRICT_TSCONFIG } from './docs.js';
import {
  entriesOf,
  libraries,
  packageAt,
  ROOT,
  run,
  temporaryFolder,
  tool,
  writeFiles,
} from './workspace.js';

const NPM_INSTALL = ['npm', 'install', '--no-audit', '--no-fund', '--prefer-offline'];
const FIXTURES = join(ROOT, 'tools/release-fixtures');

/** Without what `npm run` adds, which would point npm back at the checkout. */
const userEnv = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|config_(local_prefix|loglevel))/.test(name),
  ),
);

function newProject(files: Record<string, string> = {}): string {
  const folder = temporaryFolder();
  writeFiles(folder, { 'package.json': '{ "private": true, "type": "module" }', ...files });
  return folder;
}

/** Runs a script of a user's project, with a private folder for its pools. */
function runIn(project: string, ...command: string[]): string {
  return run(command, {
    cwd: project,
    env: { ...userEnv, SHMKIT_DIR: temporaryFolder(scratchRoot()) },
  });
}

/** A PATH with Node.js, npm and a shell, and so no compiler. */
function barePath(): string {
  const folder = temporaryFolder();
  for (const name of ['node', 'npm', 'sh']) {
    symlinkSync(run(['sh', '-c', `command -v ${name}`]).trim(), join(folder, name));
  }
  return folder;
}

function packAll(): Map<string, string> {
  const destination = temporaryFolder();
  const packages = [...libraries(), packageAt('apps/cli')];
  const workspaces = packages.flatMap(({ name }) => ['--workspace', name]);
  run(['npm', 'pack', '--pack-destination', destination, ...workspaces]);
  const fileOf = (name: string, version: string): string =>
    `${name.slice(1).replace('/', '-')}-${version}.tgz`;
  return new Map(
    packages.map(({ name, version }) => [name, join(destination, fileOf(name, version))]),
  );
}

/** Every entry loads through `require()`, and gives what `import` gives. */
function checkRequire(project: string, entries: string[]): void {
  const script = `for (const entry of ${JSON.stringify(entries)}) {
    const names = Object.keys(require(entry));
    import(entry).then((loaded) => require('node:assert').deepEqual(names, Object.keys(loaded)));
    if (names.length === 0) throw new Error(entry + ' is empty');
  }`;
  runIn(project, 'node', '--input-type=commonjs', '--eval', script);
}

export async function checkTarballs(): Promise<void> {
  const tarballs = packAll();
  for (const tarball of tarballs.values()) run([tool('publint'), '--strict', tarball]);
  const env = { ...userEnv, PATH: barePath() };
  const install = (project: string, ...what: string[]): string =>
    run([...NPM_INSTALL, '--ignore-scripts', ...what], { cwd: project, env });

  const small = newProject(readmeFiles());
  const needed = ['native', 'serialize', 'pool', 'exchange'];
  install(
    small,
    '@sinclair/typebox',
    ...needed.map((name) => tarballs.get(`@shmkit/${name}`) as string),
  );
  await runReadme(small, env);
  for (const name of needed) {
    for (const file of ['README.md', 'LICENSE']) {
      assert.ok(existsSync(join(small, 'node_modules/@shmkit', name, file)), `${name}: ${file}`);
    }
  }
  for (const unwanted of ['zod', '@redis'])
    assert.ok(!existsSync(join(small, 'node_modules', unwanted)));
  for (const [arch, elfMachine] of Object.entries({ x64: 62, arm64: 183 })) {
    const binary = join(small, `node_modules/@shmkit/native/prebuilds/linux-${arch}/shmkit.node`);
    assert.equal(readFileSync(binary).readUInt16LE(18), elfMachine);
  }

  const full = newProject({
    'tsconfig.json': JSON.stringify({ ...STRICT_TSCONFIG, files: ['types.ts'] }),
  });
  cpSync(FIXTURES, full, { recursive: true });
  install(full, 'zod', '@types/node@20', ...tarballs.values());
  const entries = libraries().flatMap((library) => entriesOf(library).map(([entry]) => entry));
  checkRequire(
    full,
    entries.filter((entry) => !entry.endsWith('/typebox')),
  );
  run([tool('tsc'), '-p', full]);
  install(small, tarballs.get('@shmkit/structures') as string);
  runIn(full, 'node', 'two-copies.mjs', small);
}

/** A repository with one commit: the working tree as it is now. */
export function snapshotRepository(): string {
  const folder = temporaryFolder();
  const files = run(['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']).split(
    '\0',
  );
  for (const file of files.filter((path) => path && existsSync(join(ROOT, path)))) {
    cpSync(join(ROOT, file), join(folder, file));
  }
  const git = ['git', '-c', 'user.name=check', '-c', 'user.email=check@localhost'];
  for (const args of [
    ['init', '-b', 'main'],
    ['add', '-A'],
    ['commit', '-m', 'Snapshot'],
  ]) {
    run([...git, ...args], { cwd: folder });
  }
  return folder;
}

export async function checkGitInstall(): Promise<void> {
  // As the README says: from the one package, '@shmkit/exchange' is 'shmkit/exchange'.
  const bundled = (text: string): string => text.replaceAll('@shmkit/', 'shmkit/');
  const files = Object.entries(readmeFiles()).map(([name, code]) => [name, bundled(code)]);
  const project = newProject(Object.fromEntries(files));
  const url = `git+file://${snapshotRepository()}`;
  run([...NPM_INSTALL, url, '@sinclair/typebox', 'zod'], { cwd: project, env: userEnv });
  await runReadme(project, userEnv);
  checkRequire(
    project,
    libraries().flatMap((library) => entriesOf(library).map(([entry]) => bundled(entry))),
  );
  const command = join(project, 'node_modules/.bin/shmkit');
  const script = `node -e "require('shmkit/pool').Pool.open('made-here')" && ${command} ls`;
  assert.match(runIn(project, 'sh', '-c', script), /made-here/);
}

/** A changeset for one package moves no other version. */
export function checkVersioning(): void {
  const folder = snapshotRepository();
  symlinkSync(dirname(dirname(tool('changeset'))), join(folder, 'node_modules'));
  writeFiles(folder, { '.changeset/check.md': "---\n'@shmkit/pool': patch\n---\n\nA change.\n" });
  run([tool('changeset'), 'version'], { cwd: folder });
  const bumped = [...libraries(), packageAt('apps/cli')].filter(
    (library) => packageAt(library.folder, folder).version !== library.version,
  );
  assert.deepEqual(
    bumped.map(({ name }) => name),
    ['@shmkit/pool'],
  );
}
