// Uses one specimen, damaged by each seed in turn. Arguments: specimen, first seed, end seed.
// Seed 0 does no damage. It keeps the file `progress` up to date, for when it hangs or dies.
import crypto from 'node:crypto';
import { openSync, rmSync, statSync, writeFileSync, writeSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { ShmError } from '@shmkit/native';
import { SchemaError } from '@shmkit/serialize';
import { seededRandom } from '@shmkit/tools/testing';
import { harm, wordsInUse } from './harm.js';
import { NAME, specimens } from './specimens.js';

/** Every specimen is under 1 MiB. */
const MAX_GROWTH_BYTES = 64 * 2 ** 20;
const PROGRESS_BYTES = 1024;

const [name, firstSeed, endSeed] = process.argv.slice(2);
const specimen = specimens[name];
const path = join(process.env.SHMKIT_DIR, NAME);
const progress = openSync(join(process.env.SHMKIT_DIR, 'progress'), 'r+');

// Hash seeds decide where bytes lie, so they must repeat for a seed's damage to repeat.
const hashSeeds = seededRandom(1);
crypto.randomBytes = (length) => Buffer.from(Array.from({ length }, () => hashSeeds.int(0, 255)));
syncBuiltinESMExports();

async function withHandles(attempt, work) {
  const handles = [];
  const open = (step, call) => {
    const handle = attempt(step, call);
    if (handle) handles.push(handle);
    return handle;
  };
  const result = await work({ attempt, open });
  for (const handle of handles) attempt('close', () => handle.close());
  return result;
}

const original = await withHandles(
  (step, call) => call(),
  (tools) => specimen.build(tools),
);
const inUse = wordsInUse(original);

async function runCase(seed) {
  const { bytes, description } =
    seed === 0
      ? { bytes: original, description: 'none' }
      : harm(original, inUse, seededRandom(seed));
  const outcome = { faults: [], codes: [], problems: 0 };
  const attempt = (step, call) => {
    const where = `seed ${seed} (${description}), ${step}`;
    writeSync(progress, where.padEnd(PROGRESS_BYTES), 0);
    const before = process.resourceUsage().maxRSS * 1024;
    const note = (error) => {
      if (error instanceof ShmError || error instanceof SchemaError) outcome.codes.push(error.code);
      else outcome.faults.push(`${where}: ${error?.stack ?? error}`);
    };
    try {
      const result = call();
      if (step.startsWith('verify')) outcome.problems += result?.length ?? 0;
      return result instanceof Promise ? result.catch(note) : result;
    } catch (error) {
      note(error);
    } finally {
      const taken = process.resourceUsage().maxRSS * 1024 - before;
      if (taken > MAX_GROWTH_BYTES) outcome.faults.push(`${where}: it took ${taken} bytes`);
    }
  };
  rmSync(path, { force: true });
  writeFileSync(path, bytes, { mode: 0o600 });
  await withHandles(attempt, (tools) => specimen.use(tools));
  const size = statSync(path, { throwIfNoEntry: false })?.size;
  if (size > MAX_GROWTH_BYTES) outcome.faults.push(`seed ${seed}: the file grew to ${size} bytes`);
  return outcome;
}

for (let seed = Number(firstSeed); seed < Number(endSeed); seed++) {
  const outcome = await runCase(seed);
  await new Promise((resolve) => process.send(outcome, resolve));
}
process.disconnect();
