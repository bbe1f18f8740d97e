/** What one trial measured. A case reads `value` unless it names another metric. */
export type Metrics = Record<string, number>;

/** Plain JSON handed to a role's function. */
export type Params = Record<string, unknown>;

interface RoleOptions {
  /** Only serves the others, reports nothing, and is killed when they have finished. */
  background?: boolean;
}

export interface NodeRole extends RoleOptions {
  kind: 'node';
  module: string;
  exportName: string;
  params: Params;
}

export interface CppRole extends RoleOptions {
  kind: 'cpp';
  source: string;
  args: string[];
  /** More compiler arguments, such as libraries to link. */
  flags?: string[];
}

/** One process of a contender. */
export type Role = NodeRole | CppRole;

/** One way of doing a job. Cases that share a contender share its trials. */
export interface Contender {
  name: string;
  /** Started together for each trial. Metrics that several of them report are added up. */
  roles: Role[];
  /** What must be installed: npm packages, programs on the PATH and C++ headers. */
  needs?: { packages?: string[]; programs?: string[]; headers?: string[] };
  /** Starts a private redis-server for each trial, at `trial.redisSocket`. */
  redis?: boolean;
  /** Fewer repeats than usual, for a trial that is long by nature. */
  maxRepeats?: number;
  /** Multiplies the warm-up and the timed part: processes that share cores take longer to settle. */
  timeFactor?: number;
}

export interface Peer {
  contender: Contender;
  /** How many times better ours should be: 2 is twice as fast, 1 / 3 is "within 3x". */
  target?: number;
}

/** One figure of ours, beside the same figure of its peers. */
export interface Case {
  name: string;
  /** A unit ending in "/s" is better when higher; any other is better when lower. */
  unit: string;
  metric?: string;
  ours: Contender;
  peers?: Peer[];
  /** A target for our figure itself, in `unit`. */
  atMost?: number;
  /** Draws this case in the chart. */
  chart?: boolean;
}

export interface Suite {
  name: string;
  cases: Case[];
}

/** A process that calls `exportName(trial, params)` of `module`, a path below this benchmark. */
export function node(module: string, exportName: string, params: Params = {}): NodeRole {
  return { kind: 'node', module, exportName, params };
}

/**
 * A C++ program, compiled when first needed. `source` is a path below this benchmark. It reports
 * through trial.hpp, and takes no part in `trial.ready()`.
 */
export function cpp(source: string, args: string[] = [], flags: string[] = []): CppRole {
  return { kind: 'cpp', source, args, flags };
}

export function background(role: Role): Role {
  return { ...role, background: true };
}
