import { findLeftovers, type Leftover } from '@shmkit/pool/internal';
import type { Command } from 'commander';
import { codeOf, fail } from '../failures.js';
import { jsonOption, placeOf, poolCommand, type ReportFlags } from '../options.js';
import { counted, formatBytes } from '../output/format.js';
import { printJson, printLines } from '../output/print.js';
import { styled } from '../output/style.js';

interface CleanFlags extends ReportFlags {
  dryRun?: boolean;
  persistent?: boolean;
}

const REASONS: Readonly<Record<Leftover['kind'], string>> = {
  'last-close': 'a last-close pool whose holders are dead',
  persistent: 'a persistent pool that nobody has open',
  doorbell: "a dead process's doorbell",
  draft: 'a file that was never finished',
};

function tryRemove(leftover: Leftover): boolean {
  try {
    return leftover.remove();
  } catch (error) {
    if (codeOf(error) !== 'ERR_SHM_NOT_FOUND') fail(error);
    return false;
  }
}

async function clean(flags: CleanFlags): Promise<void> {
  const { dryRun = false, persistent, json } = flags;
  const found = await findLeftovers(placeOf(flags));
  const chosen = found.filter(({ kind }) => persistent || kind !== 'persistent');
  const files = dryRun ? chosen : chosen.filter(tryRemove);
  const kept = found.length - chosen.length;
  if (json) return void (await printJson({ dryRun, files }));
  const verb = dryRun ? 'Would remove' : 'Removed';
  const bytes = files.reduce((sum, file) => sum + file.bytes, 0);
  const lines = files.map(({ name, kind }) => `${verb} ${name}: ${REASONS[kind]}.`);
  lines.push(
    files.length === 0
      ? 'Nothing to remove.'
      : `${verb} ${counted(files.length, 'file')}, ${formatBytes(bytes)}.`,
  );
  if (kept > 0)
    lines.push(styled(`Kept ${counted(kept, 'persistent pool')} that nobody has open.`, 'dim'));
  await printLines(lines);
}

export function registerClean(program: Command): void {
  poolCommand(program, 'clean', 'Remove what dead processes left behind')
    .option('-n, --dry-run', 'say what would go, and remove nothing')
    .option('--persistent', 'also remove every persistent pool that nobody has open, with its data')
    .addOption(jsonOption())
    .action(clean);
}
