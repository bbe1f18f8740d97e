import type { CaseResult, Figure } from '../report/results.js';
import { runTrial } from './run-trial.js';
import type { Case, Contender, Metrics, Suite } from './suite.js';
import { findMissing } from './toolchain.js';
import type { Settings } from './trial.js';

interface Outcome {
  trials: Metrics[];
  skipped?: string;
  failed?: string;
}

/** Measures every contender of `suite`. Repeats take turns, so that drift hits all alike. */
export async function runSuite(
  suite: Suite,
  settings: Settings,
  repeats: number,
): Promise<CaseResult[]> {
  const outcomes = new Map<Contender, Outcome>();
  for (const { ours, peers = [] } of suite.cases) {
    for (const contender of [ours, ...peers.map((peer) => peer.contender)]) {
      const missing = findMissing(contender);
      outcomes.set(contender, { trials: [], skipped: missing && `${missing} is not installed` });
    }
  }

  for (let repeat = 0; repeat < repeats; repeat++) {
    for (const [contender, outcome] of outcomes) {
      if (outcome.skipped || outcome.failed || repeat >= (contender.maxRepeats ?? repeats))
        continue;
      showProgress(`${suite.name} ${repeat + 1}/${repeats}: ${contender.name}`);
      try {
        outcome.trials.push(await runTrial(contender, settings));
      } catch (error) {
        outcome.failed = (error as Error).message;
      }
    }
  }
  showProgress('');

  function figure(contender: Contender, { metric = 'value' }: Case): Figure {
    const { trials, skipped, failed } = outcomes.get(contender) as Outcome;
    const samples = trials.map((metrics) => metrics[metric]);
    const problem = failed ?? (samples.every(Number.isFinite) ? undefined : `No "${metric}" came.`);
    return { name: contender.name, samples: problem ? [] : samples, skipped, failed: problem };
  }

  return suite.cases.map((each) => ({
    suite: suite.name,
    name: each.name,
    unit: each.unit,
    atMost: each.atMost,
    chart: each.chart,
    ours: figure(each.ours, each),
    peers: (each.peers ?? []).map((peer) => ({
      ...figure(peer.contender, each),
      target: peer.target,
    })),
  }));
}

function showProgress(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text}`);
}
