import { availableParallelism, cpus, release, totalmem, type } from 'node:os';

/** One contender's figure in one case: a sample for each repeat. */
export interface Figure {
  name: string;
  samples: number[];
  target?: number;
  skipped?: string;
  failed?: string;
}

export interface CaseResult {
  suite: string;
  name: string;
  unit: string;
  atMost?: number;
  chart?: boolean;
  ours: Figure;
  peers: Figure[];
}

/** One run of the benchmark, as `--save` writes it. */
export interface Results {
  runtime: string;
  machine: string;
  method: string;
  cases: CaseResult[];
}

export function describeMachine(): string {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  const processor = `${cpus()[0].model.trim()}, ${availableParallelism()} cores`;
  return `${processor}, ${memory}, ${type()} ${release().split('-')[0]} ${process.arch}`;
}

/** Undefined for a contender that was skipped or failed. */
export function median({ samples }: Figure): number | undefined {
  if (samples.length === 0) return undefined;
  const sorted = samples.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The trial that the machine disturbed least. */
export function best({ samples }: Figure, unit: string): number | undefined {
  if (samples.length === 0) return undefined;
  return unit.endsWith('/s') ? Math.max(...samples) : Math.min(...samples);
}

/** How many times better ours is than `peer`; below 1 when the peer wins. */
export function advantage(
  { ours, unit }: CaseResult,
  peer: Figure,
  valueOf: (figure: Figure, unit: string) => number | undefined = median,
): number | undefined {
  const [ourValue, theirValue] = [valueOf(ours, unit), valueOf(peer, unit)];
  if (ourValue === undefined || theirValue === undefined) return undefined;
  return unit.endsWith('/s') ? ourValue / theirValue : theirValue / ourValue;
}
