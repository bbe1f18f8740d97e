import { listPools } from '@shmkit/pool/internal';
import type { Command } from 'commander';
import { jsonOption, poolCommand, type ReportFlags } from '../options.js';
import { counted, formatAge, formatBytes } from '../output/format.js';
import { note, printJson, printLines } from '../output/print.js';
import { type Column, numeric, table } from '../output/table.js';
import {
  ifReadable,
  observeEach,
  type Overview,
  overviewOf,
  type Unreadable,
  warningOf,
} from '../reports/overview.js';

const COLUMNS: Column<Overview | Unreadable>[] = [
  { title: 'NAME', cell: ({ name }) => name },
  { title: 'KIND', cell: ifReadable(({ kind }: Overview) => kind) },
  numeric(
    'SIZE',
    ifReadable(({ size }: Overview) => formatBytes(size)),
  ),
  numeric(
    'USED',
    ifReadable(({ used }: Overview) => formatBytes(used)),
  ),
  numeric(
    'PROCESSES',
    ifReadable(({ processes }: Overview) => processes),
  ),
  numeric(
    'AGE',
    ifReadable(({ createdAt }: Overview) => formatAge(createdAt)),
  ),
  { title: 'LIFETIME', cell: ifReadable(({ lifetime }: Overview) => lifetime) },
  {
    title: 'NOTE',
    cell: (row) => ('error' in row ? 'unreadable' : warningOf(row)),
    style: () => 'yellow',
  },
];

export function registerLs(program: Command): void {
  poolCommand(program, 'ls', 'List the pools and exchanges in a directory')
    .addOption(jsonOption())
    .action(async (flags: ReportFlags) => {
      const { names, forbidden } = listPools(flags.directory);
      const rows = observeEach(flags, overviewOf, names);
      if (flags.json) await printJson(rows);
      else if (rows.length === 0) note('There are no pools here.');
      else await printLines(table(rows, COLUMNS));
      for (const row of rows) if ('error' in row && !flags.json) note(row.error);
      if (forbidden.length === 0) return;
      note(
        `This user may not read ${counted(forbidden.length, 'other file')}: ${forbidden.join(', ')}`,
      );
    });
}
