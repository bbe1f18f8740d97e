import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startChild } from '@shmkit/tools/testing';

const VICTIM = new URL('./victim.js', import.meta.url);
/** A case needs a few hundredths of a second. Processor time does not grow with the machine's load. */
const MAX_CPU_SECONDS = 4;
const MAX_WALL_SECONDS = 50;
const TICKS_PER_SECOND = 100;

function cpuSeconds({ pid }) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
}

/** Kills the process when one case has taken too long. */
function watchdogOf(process, currentCase) {
  let since;
  return setInterval(() => {
    if (process.exitCode !== null || process.signalCode !== null) return;
    const now = { seed: currentCase(), cpu: cpuSeconds(process), wall: performance.now() / 1000 };
    if (since?.seed !== now.seed) since = now;
    if (now.cpu - since.cpu > MAX_CPU_SECONDS || now.wall - since.wall > MAX_WALL_SECONDS) {
      process.kill('SIGKILL');
    }
  }, 250);
}

/**
 * Yields the outcome of each seed from `firstSeed` up to `endSeed`. A child that dies or hangs is a
 * fault of that seed, and another goes on from the next.
 */
export async function* outcomesOf(specimen, firstSeed, endSeed) {
  for (let seed = firstSeed; seed < endSeed;) {
    const directory = mkdtempSync(join(process.env.SHMKIT_DIR, 'damage-'));
    const progress = join(directory, 'progress');
    writeFileSync(progress, 'building the specimen');
    const child = startChild(VICTIM, [specimen, seed, endSeed], {
      env: { ...process.env, SHMKIT_DIR: directory },
      execArgv: ['--max-old-space-size=256'],
    });
    const watchdog = watchdogOf(child.process, () => seed);
    try {
      for (; seed < endSeed; seed++) yield await child.next();
      await child.finished();
    } catch (error) {
      const where = readFileSync(progress, 'utf8').trim();
      const fault = `${where}: ${child.process.killed ? 'it hangs' : error.message}`;
      yield { faults: [fault], codes: [], problems: 0 };
      seed++;
    } finally {
      clearInterval(watchdog);
      child.process.kill('SIGKILL');
      await child.exited;
      rmSync(directory, { recursive: true });
    }
  }
}
