import { availableParallelism, cpus } from 'node:os';
import type { Footprint } from './checks/footprint.js';
import { RECOVERY_STEPS, type Tally } from './round.js';

export interface Summary extends Omit<Tally, 'recoveriesMs'> {
  recoveryMs: { samples: number; p50?: number; p99?: number; max?: number };
}

export interface SoakResult extends Summary {
  seed: number;
  /** Absent when every check held. */
  failure?: string;
  seconds: number;
  machine: string;
  /** What `recoveryMs` measures. */
  timed: string;
  workloads: Record<string, Summary>;
  footprint: { first?: Footprint; last?: Footprint };
}

export const TIMED =
  `from just before the SIGKILL until each survivor has completed ${RECOVERY_STEPS} more steps, ` +
  'twice what a bounded queue holds; no process starts, joins or is paused meanwhile';

export function describeMachine(): string {
  return `${availableParallelism()} x ${cpus()[0]?.model}, Node ${process.versions.node}`;
}

export function summarize(tallies: Tally[]): Summary {
  const sum = (key: Exclude<keyof Tally, 'recoveriesMs'>): number =>
    tallies.reduce((total, tally) => total + tally[key], 0);
  const sorted = tallies.flatMap(({ recoveriesMs }) => recoveriesMs).sort((a, b) => a - b);
  const [p50, p99, max] = [0.5, 0.99, 1].map((share) => {
    const value = sorted.at(Math.ceil(share * sorted.length) - 1);
    return value && Number(value.toFixed(1));
  });
  return {
    kills: sum('kills'),
    earlyKills: sum('earlyKills'),
    terminations: sum('terminations'),
    pauses: sum('pauses'),
    steps: sum('steps'),
    recoveryMs: { samples: sorted.length, p50, p99, max },
  };
}

export function render(result: SoakResult): string {
  const row = (name: string, cells: unknown[]): string =>
    name.padEnd(30) + cells.map((cell) => String(cell ?? '-').padStart(10)).join('');
  const rows = [...Object.entries(result.workloads), ['all', result] as const].map(
    ([name, { kills, earlyKills, terminations, pauses, steps, recoveryMs: ms }]) =>
      row(name, [kills, earlyKills, terminations, pauses, steps, ms.p50, ms.p99, ms.max]),
  );
  return [
    row('', ['SIGKILL', '(early)', 'terminate', 'SIGSTOP', 'steps', 'p50 ms', 'p99 ms', 'max ms']),
    ...rows,
    '\nEarly kills struck before the first step of their process was done.',
    `The time to recover (${result.recoveryMs.samples} of the kills were timed) runs ${result.timed}.`,
    `${result.failure ? 'FAILED' : 'Passed'} with --seed ${result.seed}, after ${result.seconds} s.`,
    result.failure ?? 'Nothing lost, torn or delivered after its ack; no hang, damage or growth.',
  ].join('\n');
}
