// Compiles the addon by calling the C++ compiler directly; it downloads nothing.
//
//   node build.mjs             for this machine, into prebuilds/ (set CXX to choose the compiler)
//   node build.mjs --all       for every platform that the package ships
//   node build.mjs --sanitize  with AddressSanitizer and UndefinedBehaviorSanitizer, into build/
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { parseArgs } from 'node:util';

const root = join(import.meta.dirname, '..');
const crossCompilers = { x64: 'x86_64-linux-gnu-g++', arm64: 'aarch64-linux-gnu-g++' };
const commonFlags = [
  ...['-std=c++17', '-shared', '-fPIC', '-pthread', '-fvisibility=hidden', '-fno-exceptions'],
  ...['-Wall', '-Wextra', '-D_FILE_OFFSET_BITS=64'],
  ...['-DNAPI_VERSION=8', '-DNAPI_DISABLE_CPP_EXCEPTIONS'],
  // Finalizers may run after the worker that loaded the addon has unloaded it.
  '-Wl,-z,nodelete',
];
const releaseFlags = ['-O2', '-s'];
const sanitizerFlags = ['-O1', '-g', '-fsanitize=address,undefined', '-fno-sanitize-recover=all'];

function fail(message) {
  console.error(`Cannot build the addon of @shmkit/native: ${message}`);
  process.exit(1);
}

function headerFolder(name) {
  try {
    return dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));
  } catch {
    return fail(`${name} is missing. Run: npm install --no-save node-addon-api node-api-headers`);
  }
}

function build(compiler, flags, folder) {
  const includes = [
    headerFolder('node-addon-api'),
    join(headerFolder('node-api-headers'), 'include'),
  ];
  const files = fs.readdirSync(join(root, 'addon')).map((name) => join(root, 'addon', name));
  const hash = createHash('sha256').update([compiler, ...commonFlags, ...flags].join(' '));
  for (const file of [...files, join(includes[0], 'napi.h')]) hash.update(fs.readFileSync(file));
  const digest = hash.digest('hex');

  const binary = join(root, folder, 'shmkit.node');
  const stamp = join(root, folder, 'inputs.sha256');
  if (fs.existsSync(binary) && fs.existsSync(stamp) && fs.readFileSync(stamp, 'utf8') === digest) {
    return;
  }

  fs.mkdirSync(dirname(binary), { recursive: true });
  // Running processes have the old binary mapped: it must be replaced, not overwritten.
  const draft = `${binary}.${process.pid}`;
  const args = [...commonFlags, ...flags, ...includes.flatMap((path) => ['-isystem', path])];
  // One translation unit, so that the Node-API headers are parsed once.
  const input = files.flatMap((file) => (file.endsWith('.cc') ? `#include "${file}"\n` : []));
  const { error, status } = spawnSync(compiler, [...args, '-xc++', '-', '-ldl', '-o', draft], {
    input: input.join(''),
    stdio: ['pipe', 'inherit', 'inherit'],
  });
  if (error?.code === 'ENOENT') {
    const debianPackage = compiler.replace(/^(.+)-g\+\+$/, 'g++-$1').replace('_', '-');
    fail(`the C++ compiler ${compiler} is missing. On Debian: apt-get install ${debianPackage}`);
  }
  if (status !== 0) fail(`${compiler} failed.`);
  fs.renameSync(draft, binary);
  fs.writeFileSync(stamp, digest);
}

const { values } = parseArgs({
  options: { all: { type: 'boolean' }, sanitize: { type: 'boolean' } },
});
if (process.platform !== 'linux') fail(`it supports Linux only, and this is ${process.platform}.`);

const hostCompiler = process.env.CXX || 'g++';
if (values.sanitize) {
  build(hostCompiler, sanitizerFlags, 'build/sanitized');
} else {
  for (const arch of values.all ? Object.keys(crossCompilers) : [process.arch]) {
    const compiler = arch === process.arch ? hostCompiler : crossCompilers[arch];
    build(compiler, releaseFlags, `prebuilds/linux-${arch}`);
  }
}
