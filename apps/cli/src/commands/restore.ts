import { openSync } from 'node:fs';
import { isatty } from 'node:tty';
import { ShmError } from '@shmkit/native';
import { restorePool } from '@shmkit/pool/internal';
import { type Command, InvalidArgumentError } from 'commander';
import { DumpReader } from '../dump/dump-reader.js';
import { codeOf, explain } from '../failures.js';
import '../inspectors.js';
import { directoryOption, jsonOption, type ReportFlags } from '../options.js';
import { counted, formatBytes } from '../output/format.js';
import { note, printJson, printLines } from '../output/print.js';
import { Progress } from '../output/progress.js';
import { styled } from '../output/style.js';

interface RestoreFlags extends ReportFlags {
  permissions?: number;
}

const STDIN = 0;

function octalMode(text: string): number {
  if (/^0?[0-7]{3}$/.test(text)) return parseInt(text, 8);
  throw new InvalidArgumentError('It must be three octal digits, such as 660.');
}

function openDump(file: string): DumpReader {
  if (file !== '-') return new DumpReader(openSync(file, 'r'), file);
  if (!isatty(STDIN)) return new DumpReader(STDIN, 'The input');
  throw new ShmError('ERR_SHM_INVALID_ARGUMENT', 'Name the dump to read, or pipe one in.');
}

async function restore(name: string, file: string, flags: RestoreFlags): Promise<void> {
  const { directory, permissions, json } = flags;
  const reader = openDump(file);
  const { size, objects, lifetime, dumpedAt } = reader.manifest;
  const progress = new Progress('Restoring');
  try {
    restorePool(name, {
      directory,
      permissions,
      size,
      fill: (pool) => reader.readInto(pool, progress),
    });
  } catch (cause) {
    if (codeOf(cause) !== 'ERR_SHM_EXISTS') throw cause;
    const remedy = 'Restore under another name, or remove it first with `shmkit rm`.';
    throw new ShmError('ERR_SHM_EXISTS', `${explain(cause)} ${remedy}`, { cause });
  } finally {
    progress.end();
  }
  if (lifetime === 'last-close') {
    note(`${name} is persistent now: as a last-close pool it would have ended with this command.`);
  }
  const summary = `Restored ${name} (${counted(objects, 'object')}, ${formatBytes(size)}) as it was at ${dumpedAt}.`;
  await (json ? printJson({ name, dump: reader.manifest }) : printLines([styled(summary)]));
}

export function registerRestore(program: Command): void {
  program
    .command('restore')
    .description('Make a new pool or exchange from a dump')
    .argument('<name>', 'the name to give it, which must be free')
    .argument('[file]', 'the dump; - is standard input', '-')
    .addOption(directoryOption())
    .option('--permissions <mode>', 'of the new file, in octal (default: 600)', octalMode)
    .addOption(jsonOption())
    .action(restore);
}
