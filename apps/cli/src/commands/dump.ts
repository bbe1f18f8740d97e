import { closeSync, openSync, realpathSync, statSync } from 'node:fs';
import { isatty } from 'node:tty';
import { ShmError } from '@shmkit/native';
import { createWhole } from '@shmkit/native/internal';
import { isPoolFile, type Snapshot, takeSnapshot, visitPool } from '@shmkit/pool/internal';
import type { Command } from 'commander';
import type { Manifest } from '../dump/layout.js';
import { writeDump } from '../dump/write-dump.js';
import { EXIT_FAILED } from '../exit-codes.js';
import { codeOf } from '../failures.js';
import { inspectors } from '../inspectors.js';
import {
  jsonOption,
  lockTimeoutOption,
  placeOf,
  poolCommand,
  type ReportFlags,
} from '../options.js';
import { counted, formatBytes } from '../output/format.js';
import { note, printJson, printLines } from '../output/print.js';
import { Progress } from '../output/progress.js';
import { styled } from '../output/style.js';

interface DumpFlags extends ReportFlags {
  force?: boolean;
  lockTimeoutMs: number;
}

const STDOUT = 1;

type Output = (write: (fd: number) => void) => void;

/** Checks where the dump is to go, before any writer is held up for it. */
function outputFor(file: string, { force = false, json }: DumpFlags): Output {
  if (file === '-') {
    if (!isatty(STDOUT) && !json) return (write) => write(STDOUT);
    const obstacle = json ? '--json needs standard output' : 'a dump is binary';
    throw new ShmError('ERR_SHM_INVALID_ARGUMENT', `Name a file to write to: ${obstacle}.`);
  }
  const status = statSync(file, { throwIfNoEntry: false });
  if (!status) return (write) => createWhole(file, force, write);
  if (!status.isFile()) {
    return (write) => {
      const fd = openSync(file, 'w');
      try {
        write(fd);
      } finally {
        closeSync(fd);
      }
    };
  }
  const path = realpathSync(file);
  if (isPoolFile(path))
    throw new ShmError('ERR_SHM_EXISTS', `${file} is a pool. Name another file.`);
  if (force) return (write) => createWhole(path, true, write);
  throw new ShmError('ERR_SHM_EXISTS', `${file} exists already. Pass --force to replace it.`);
}

function copyPool(name: string, flags: DumpFlags): Snapshot & { manifest: Manifest } {
  const core = visitPool(name, { ...placeOf(flags), lockTimeoutMs: flags.lockTimeoutMs });
  try {
    const snapshot = takeSnapshot(core, inspectors);
    const { purpose: kind, lifetime } = core.identity;
    const contents = { size: snapshot.buffer.byteLength, objects: snapshot.objectCount };
    return {
      ...snapshot,
      manifest: { name, kind, lifetime, ...contents, dumpedAt: new Date().toJSON() },
    };
  } finally {
    core.close();
  }
}

async function dump(name: string, file: string, flags: DumpFlags): Promise<void> {
  const output = outputFor(file, flags);
  const { manifest, buffer, unknown, lockedMs } = copyPool(name, flags);
  for (const label of unknown) {
    note(`This release does not know the ${label}, and has copied it unchecked.`);
  }
  const progress = new Progress('Dumping');
  let dumpBytes = 0;
  try {
    output((fd) => (dumpBytes = writeDump(fd, manifest, buffer, progress)));
  } catch (error) {
    if (codeOf(error) !== 'EPIPE') throw error;
    // The reader has said why, if anything is wrong. But there is no whole dump.
    process.exitCode = EXIT_FAILED;
    return;
  } finally {
    progress.end();
  }
  const summary = `Dumped ${name} (${counted(manifest.objects, 'object')}, ${formatBytes(manifest.size)}) in ${formatBytes(dumpBytes)}. Its write lock was held for ${Math.ceil(lockedMs)} ms.`;
  if (file === '-') note(summary);
  else
    await (flags.json
      ? printJson({ ...manifest, file, dumpBytes, lockedMs })
      : printLines([styled(summary)]));
}

export function registerDump(program: Command): void {
  poolCommand(
    program,
    'dump',
    'Write a checked copy of a pool or exchange to a file, beside its writers',
  )
    .argument('<name>', 'the pool or exchange')
    .argument('[file]', 'where to write; - is standard output', '-')
    .option('-f, --force', 'replace the file if it exists')
    .addOption(lockTimeoutOption())
    .addOption(jsonOption())
    .action(dump);
}
