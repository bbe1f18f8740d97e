import { ShmError } from '@shmkit/native';
import { Pool } from '@shmkit/pool';
import { removePool } from '@shmkit/pool/internal';
import type { Command } from 'commander';
import { explain, fail } from '../failures.js';
import { directoryOption, jsonOption, type ReportFlags } from '../options.js';
import { printJson, printLines } from '../output/print.js';

interface RmFlags extends ReportFlags {
  force?: boolean;
}

/** Says whether there was anything to remove. */
function remove(name: string, { directory, force }: RmFlags): boolean {
  if (force) return Pool.unlink(name, { directory });
  if (removePool(name, directory)) return true;
  throw new ShmError(
    'ERR_SHM_IN_USE',
    `${name} is in use: \`shmkit inspect ${name}\` shows by whom. With --force its name goes, and they keep the memory until they close it.`,
  );
}

async function rm(names: string[], flags: RmFlags): Promise<void> {
  const results: object[] = [];
  for (const name of names) {
    try {
      const removed = remove(name, flags);
      results.push({ name, removed });
      if (removed && !flags.json) await printLines([`Removed ${name}.`]);
    } catch (error) {
      results.push({ name, removed: false, error: explain(error) });
      fail(error);
    }
  }
  if (flags.json) await printJson(results);
}

export function registerRm(program: Command): void {
  program
    .command('rm')
    .description('Remove pools or exchanges that nobody has open, with their data')
    .argument('<names...>', 'the pools or exchanges')
    .addOption(directoryOption())
    .option('-f, --force', 'remove those in use too, and pass over missing ones')
    .addOption(jsonOption())
    .action(rm);
}
