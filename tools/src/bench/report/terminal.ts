import type { CaseResult } from './results.js';
import { alignColumns, rowsOf } from './rows.js';

/** The table of one suite, followed by the reason for each failure. */
export function formatSuite(name: string, cases: CaseResult[]): string {
  const lines = [[name, 'median', 'range', 'our lead', 'at best', 'target', '']];
  const failures = new Set<string>();
  for (const result of cases) {
    rowsOf(result).forEach((row, index) => {
      const label = index === 0 ? `  ${result.name}` : `    ${row.contender}`;
      lines.push([label, row.figure, row.range, row.ratio, row.atBest, row.target, row.verdict]);
    });
    for (const figure of [result.ours, ...result.peers]) {
      if (figure.failed) failures.add(`${figure.name} failed. ${figure.failed}`);
    }
  }
  const table = alignColumns(lines).map((line) => line.join('  ').trimEnd());
  return ['', ...table, ...failures].join('\n');
}
