import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { RecoveryStep } from './step.js';

/** A test that spins for ever never meets vitest's own time-out. */
const HANG_MS = 90_000;
const TEST_TIMEOUT_MS = 20_000;

interface Report {
  testResults: { assertionResults: { status: string; fullName: string }[] }[];
}

/** The name of the first of a step's tests to fail in `copy`; undefined when all pass. */
export async function firstFailure(copy: string, step: RecoveryStep): Promise<string | undefined> {
  const reportPath = join(copy, 'report.json');
  rmSync(reportPath, { force: true });
  const vitest = spawn(
    process.execPath,
    [
      ...['node_modules/vitest/vitest.mjs', 'run', step.test, '-t', step.cases, '--bail=1'],
      ...[`--testTimeout=${TEST_TIMEOUT_MS}`, '--reporter=json', `--outputFile=${reportPath}`],
    ],
    { cwd: copy, stdio: 'ignore', detached: true },
  );
  const endGroup = (): void => {
    try {
      process.kill(-(vitest.pid as number), 'SIGKILL');
    } catch {
      // All of its processes have ended.
    }
  };
  let hung = false;
  const timer = setTimeout(() => ((hung = true), endGroup()), HANG_MS);
  process.once('exit', endGroup);
  await once(vitest, 'exit');
  clearTimeout(timer);
  process.off('exit', endGroup);
  endGroup();
  if (hung) return `(no end after ${HANG_MS / 1000} s)`;

  const report = existsSync(reportPath) && (JSON.parse(readFileSync(reportPath, 'utf8')) as Report);
  const tests = report ? report.testResults.flatMap((file) => file.assertionResults) : [];
  const failed = tests.find(({ status }) => status === 'failed');
  if (failed || tests.some(({ status }) => status === 'passed')) return failed?.fullName;
  throw new Error(`No test that matches "${step.cases}" ran in ${step.test}.`);
}
