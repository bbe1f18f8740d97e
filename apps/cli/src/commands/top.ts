import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { milliseconds, poolCommand, type ReportFlags, wholeNumber } from '../options.js';
import { counted, formatBytes, formatRate } from '../output/format.js';
import { jsonLine, printLines } from '../output/print.js';
import { Screen } from '../output/screen.js';
import { styled } from '../output/style.js';
import { type Column, numeric, table } from '../output/table.js';
import { ifReadable, observe, type Unreadable, warningOf } from '../reports/overview.js';
import { type Activity, RateMeter } from '../reports/rates.js';
import { stopController } from '../stop-signals.js';

interface TopFlags extends ReportFlags {
  intervalMs: number;
  count?: number;
}

type Row = Activity | Unreadable;

function figure(title: string, cell: (row: Activity) => string | number | undefined): Column<Row> {
  return numeric(title, ifReadable(cell));
}

const COLUMNS: Column<Row>[] = [
  { title: 'NAME', cell: ({ name }) => name },
  figure('IN/S', ({ perSecond }) => perSecond && formatRate(perSecond.sent)),
  figure('OUT/S', ({ perSecond }) => perSecond && formatRate(perSecond.consumed)),
  figure('BYTES/S', ({ perSecond }) => perSecond && formatBytes(Math.round(perSecond.bytes))),
  figure('QUEUED', ({ totals }) => totals?.queued),
  figure('IN FLIGHT', ({ totals }) => totals?.inFlight),
  figure('DEAD', ({ totals }) => totals?.deadLetters),
  figure('USED', ({ used }) => formatBytes(used)),
  figure('PROCS', ({ processes }) => processes),
];

/** Warnings come before the table, where a small terminal cannot cut them off. */
function render(rows: Row[], hint: string): string[] {
  const warnings = rows.flatMap((row) => {
    const warning = 'error' in row ? row.error : warningOf(row);
    return warning === '' ? [] : styled(`${row.name}: ${warning}`, 'yellow');
  });
  const time = new Date().toTimeString().slice(0, 8);
  const title = `${time}  ${counted(rows.length, 'pool')}${hint}`;
  return [styled(title, 'dim'), ...warnings, ...table(rows, COLUMNS)];
}

async function top(names: string[], flags: TopFlags): Promise<void> {
  for (const name of names) observe(name, flags, () => {}); // A misspelt name is an error.
  const meter = new RateMeter(flags, names.length > 0 ? [...new Set(names)] : undefined);
  const first = meter.sample();
  const stop = stopController();
  const isInteractive = Screen.isAvailable && !flags.json && flags.count === undefined;
  const screen = isInteractive ? new Screen(() => stop.abort()) : undefined;
  const show = (rows: Row[]): Promise<boolean> => {
    if (screen) return screen.show(render(rows, '  (q quits)'));
    return printLines(
      flags.json ? [jsonLine({ time: new Date(), pools: rows })] : [...render(rows, ''), ''],
    );
  };
  try {
    if (screen) await show(first);
    for (let left = flags.count ?? Infinity; left > 0; left--) {
      await sleep(flags.intervalMs, undefined, { signal: stop.signal }).catch(() => {});
      if (stop.signal.aborted || !(await show(meter.sample()))) return;
    }
  } finally {
    screen?.close();
  }
}

export function registerTop(program: Command): void {
  poolCommand(program, 'top', 'Watch rates and backlogs')
    .argument('[names...]', 'the pools to watch (default: all)')
    .option('--interval-ms <ms>', 'the time between samples', milliseconds(10), 1000)
    .option('-n, --count <samples>', 'print this many samples, and stop', wholeNumber(1))
    .option('--json', 'print a line of JSON for each sample')
    .action(top);
}
