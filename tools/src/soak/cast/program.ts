// Start-up limits the rate of kills, so actors run from one bundle with its compiled code beside it.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { type RecoveryStep, withoutStep } from '../../mutate/step.js';

const LOADER = `
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const [bundle, cache] = ['bundle.js', 'bundle.cache'].map((name) => __dirname + '/' + name);
const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
const script = new (require('node:vm').Script)(readFileSync(bundle, 'latin1'), { filename: bundle, cachedData });
const loaded = { exports: {} };
script.runInThisContext()(loaded, require, bundle);
if (cachedData) loaded.exports.main();
else (async () => {
  for (const part of JSON.parse(process.argv[2])) await loaded.exports.play(part, part.stepCount);
  writeFileSync(cache, script.createCachedData());
  process.exit();
})();
`;

/** With two parties, or a turn to hand over, one actor alone would wait for ever. */
const NEEDS_COMPANY = ['barrier', 'condition', 'unbuffered channel'];

/** Builds the actors' program in `folder`, and returns its path. */
export async function buildProgram(
  folder: string,
  workloads: string[],
  omitted?: RecoveryStep,
): Promise<string> {
  await build({
    entryPoints: [join(import.meta.dirname, 'actor.js')],
    outfile: join(folder, 'bundle.js'),
    bundle: true,
    platform: 'node',
    format: 'cjs',
    banner: { js: '(function (module, require, __filename) { "use strict";' },
    footer: { js: '})' },
    minifyWhitespace: true,
    lineLimit: 200,
    // Its optional addon is out of a bundle's reach, and the search for it is slow.
    define: { 'process.env.MSGPACKR_NATIVE_ACCELERATION_DISABLED': '"true"' },
    logLevel: 'error',
    plugins: [
      {
        name: 'omit a recovery step',
        setup: (bundler) =>
          bundler.onLoad({ filter: /\.js$/ }, ({ path }) =>
            omitted && path.endsWith(omitted.file)
              ? { contents: withoutStep(readFileSync(path, 'utf8'), omitted) }
              : undefined,
          ),
      },
    ],
  });
  const native = dirname(createRequire(import.meta.url).resolve('@shmkit/native/package.json'));
  const addon = join(native, 'prebuilds', `${process.platform}-${process.arch}`, 'shmkit.node');
  process.env.SHMKIT_ADDON ??= addon;
  const program = join(folder, 'actor.cjs');
  writeFileSync(program, LOADER);
  rehearse(program, join(folder, 'rehearsal'), workloads);
  return program;
}

/** Runs each workload for a moment, so that the cache holds the functions that it calls. */
function rehearse(program: string, folder: string, workloads: string[]): void {
  mkdirSync(folder);
  const ledgerPath = join(folder, 'ledger');
  const parts = workloads.map((workload) => {
    const stepCount = NEEDS_COMPANY.includes(workload) ? 0 : 40;
    return { workload, id: 1, seat: 0, seed: 1, ledgerPath, stepCount };
  });
  const env = { ...process.env, SHMKIT_DIR: folder };
  execFileSync(process.execPath, [program, JSON.stringify(parts)], { env, timeout: 120_000 });
}
