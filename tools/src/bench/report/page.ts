import { readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { drawChart } from './chart.js';
import type { Results } from './results.js';
import { alignColumns, type Row, rowsOf } from './rows.js';

const SECTION = /(<!-- bench:([\w-]+) -->)[^]*?(<!-- \/bench -->)/g;

/**
 * Rewrites what lies between `<!-- bench:NAME -->` and `<!-- /bench -->` in a Markdown page. NAME
 * is a suite, `tables` (all suites), `machine` or `chart`. The chart shows the first run, and is
 * written beside the page.
 */
export function renderPage(path: string, runs: Results[]): void {
  const chartPath = `${path.replace(/\.md$/, '')}.svg`;
  const suites = [...new Set(runs[0].cases.map((result) => result.suite))];

  function section(name: string): string {
    if (name === 'machine') {
      return runs.map((run) => `- ${run.runtime} on ${run.machine}; ${run.method}.`).join('\n');
    }
    if (name === 'chart') {
      writeFileSync(chartPath, drawChart(runs[0]));
      return `![shmkit beside its peers on ${runs[0].runtime}](${basename(chartPath)})`;
    }
    if (name === 'tables') {
      return suites.map((suite) => `### ${suite}\n\n${table(suite, runs)}`).join('\n\n');
    }
    if (suites.includes(name)) return table(name, runs);
    throw new Error(`${path} asks for "${name}", but the results hold only: ${suites.join(', ')}.`);
  }

  const page = readFileSync(path, 'utf8');
  if (!page.match(SECTION)) throw new Error(`${path} has no <!-- bench:NAME --> section.`);
  writeFileSync(
    path,
    page.replace(SECTION, (_, open, name, close) => `${open}\n\n${section(name)}\n\n${close}`),
  );
}

function table(suite: string, runs: Results[]): string {
  const lines = [
    ['Case', 'Target', ...runs.flatMap((run) => [run.runtime, 'Our lead', 'At best'])],
  ];
  for (const result of runs[0].cases.filter((each) => each.suite === suite)) {
    const rowsByRun = runs.map(({ cases }) => {
      const same = cases.find((each) => each.suite === suite && each.name === result.name);
      return same ? rowsOf(same) : [];
    });
    rowsByRun[0].forEach(({ contender, target }, index) => {
      const label = index === 0 ? `**${result.name}**` : contender;
      const cells = rowsByRun.flatMap((rows) =>
        cellsOf(index === 0 ? rows[0] : rows.slice(1).find((row) => row.contender === contender)),
      );
      lines.push([label.replaceAll('|', '\\|'), target, ...cells]);
    });
  }
  const [head, ...body] = alignColumns(lines);
  const rule = head.map((cell) => '-'.repeat(cell.length));
  return [head, rule, ...body].map((line) => `| ${line.join(' | ')} |`).join('\n');
}

function cellsOf(row: Row | undefined): string[] {
  if (!row) return ['not run', '', ''];
  return [row.figure, [row.ratio, row.verdict].filter(Boolean).join(', '), row.atBest];
}
