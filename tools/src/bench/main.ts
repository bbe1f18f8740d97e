import { readFileSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { runSuite } from './harness/run-suite.js';
import type { Suite } from './harness/suite.js';
import { renderPage } from './report/page.js';
import { describeMachine, type Results } from './report/results.js';
import { formatSuite } from './report/terminal.js';
import { suiteNames } from './suites.js';

const USAGE = `Usage: npm run bench -- [suite [part of a case's name]] [options]
       npm run bench -- --render page.md results.json...

Suites: ${suiteNames.join(', ')}

  --quick          one short trial of each contender
  --repeats N      trials of each contender
  --duration MS    length of a trial's timed part
  --no-peers       measure shmkit alone
  --profile        print where each Node.js process spends its time
  --list           name the cases and run nothing
  --save FILE      write the results as JSON
  --render PAGE    fill the page's <!-- bench:NAME --> sections from saved results`;

function positiveInteger(option: string, text: string | undefined, fallback: number): number {
  if (text === undefined) return fallback;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new Error(`--${option} takes a positive integer, not "${text}".`);
}

async function selectSuites([wanted, filter = '']: string[], withPeers: boolean): Promise<Suite[]> {
  if (wanted && !suiteNames.includes(wanted)) {
    throw new Error(`There is no suite "${wanted}". Choose from: ${suiteNames.join(', ')}.`);
  }
  const suites: Suite[] = [];
  for (const name of wanted ? [wanted] : suiteNames) {
    const { suite } = (await import(`./${name}/suite.js`)) as { suite: Suite };
    const cases = suite.cases
      .filter((each) => each.name.toLowerCase().includes(filter.toLowerCase()))
      .map((each) => (withPeers ? each : { ...each, peers: [] }));
    if (cases.length === 0) throw new Error(`No case of ${name} matches "${filter}". Try --list.`);
    suites.push({ ...suite, cases });
  }
  return suites;
}

async function main(): Promise<void> {
  const flag = { type: 'boolean' } as const;
  const text = { type: 'string' } as const;
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      quick: flag,
      repeats: text,
      duration: text,
      'no-peers': flag,
      profile: flag,
      list: flag,
      save: text,
      render: text,
      help: flag,
    },
  });
  if (values.help) return console.log(USAGE);
  if (values.render) {
    if (positionals.length === 0) throw new Error('--render needs files written by --save.');
    const runs = positionals.map((path) => JSON.parse(readFileSync(path, 'utf8')));
    return renderPage(values.render, runs);
  }

  const suites = await selectSuites(positionals, !values['no-peers']);
  if (values.list) {
    for (const suite of suites)
      for (const { name } of suite.cases) console.log(`${suite.name}: ${name}`);
    return;
  }

  const { quick = false, profile = false } = values;
  const repeats = positiveInteger('repeats', values.repeats, quick || profile ? 1 : 3);
  const durationMs = positiveInteger('duration', values.duration, quick ? 300 : 600);
  // With both cores busy, the compiler's threads need this long to finish optimising.
  const warmupMs = quick ? 250 : 800;
  const results: Results = {
    runtime: `Node.js ${process.versions.node}`,
    machine: describeMachine(),
    method: `median of ${repeats} × ${durationMs} ms, each after ${warmupMs} ms of warm-up${quick ? ', at reduced sizes' : ''}`,
    cases: [],
  };
  console.log(`${results.runtime} on ${results.machine}; ${results.method}`);
  for (const suite of suites) {
    const cases = await runSuite(suite, { warmupMs, durationMs, quick, profile }, repeats);
    console.log(formatSuite(suite.name, cases));
    results.cases.push(...cases);
    if (values.save) writeFileSync(values.save, `${JSON.stringify(results)}\n`);
  }
  const figures = results.cases.flatMap(({ ours, peers }) => [ours, ...peers]);
  if (figures.some((figure) => figure.failed)) process.exitCode = 1;
}

// Leaving through `exit` lets the trial under way end its processes and remove its folder.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));

try {
  await main();
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 2;
}
