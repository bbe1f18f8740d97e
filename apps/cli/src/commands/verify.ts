import { listPools, verifyPool, visitPool } from '@shmkit/pool/internal';
import type { Command } from 'commander';
import { EXIT_FAILED } from '../exit-codes.js';
import { codeOf, explain, fail } from '../failures.js';
import '../inspectors.js';
import {
  jsonOption,
  lockTimeoutOption,
  placeOf,
  poolCommand,
  type ReportFlags,
} from '../options.js';
import { counted } from '../output/format.js';
import { note, printJson, printLines } from '../output/print.js';
import { styled } from '../output/style.js';

interface VerifyFlags extends ReportFlags {
  lockTimeoutMs: number;
}

function problemsOf(name: string, flags: VerifyFlags): string[] {
  try {
    const core = visitPool(name, { ...placeOf(flags), lockTimeoutMs: flags.lockTimeoutMs });
    try {
      return verifyPool(core).map(explain);
    } finally {
      core.close();
    }
  } catch (error) {
    if (codeOf(error) === 'ERR_SHM_CORRUPT') return [explain(error)];
    throw error;
  }
}

function render(name: string, problems: string[]): string[] {
  if (problems.length === 0) return [`${name}: ${styled('sound', 'green')}`];
  const verdict = styled(counted(problems.length, 'problem'), 'red');
  return [`${name}: ${verdict}`, ...problems.map((problem) => styled(`  ${problem}`))];
}

async function verify(given: string[], flags: VerifyFlags): Promise<void> {
  const names = given.length > 0 ? given : listPools(flags.directory).names;
  const results: object[] = [];
  for (const name of names) {
    try {
      const problems = problemsOf(name, flags);
      results.push({ name, problems });
      if (problems.length > 0) process.exitCode = EXIT_FAILED;
      if (!flags.json) await printLines(render(name, problems));
    } catch (error) {
      results.push({ name, error: explain(error) });
      fail(error);
    }
  }
  if (flags.json) await printJson(results);
  else if (names.length === 0) note('There are no pools here.');
}

export function registerVerify(program: Command): void {
  poolCommand(program, 'verify', 'Check pools for damage and leaks')
    .argument('[names...]', 'the pools or exchanges (default: all)')
    .addOption(lockTimeoutOption())
    .addOption(jsonOption())
    .action(verify);
}
