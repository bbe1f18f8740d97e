import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { RecoveryStep } from '../mutate/step.js';
import { type Random, seededRandom } from '../testing/random.js';
import { scratchRoot } from '../testing/scratch.js';
import { type Player, startProcess, startThread } from './cast/player.js';
import { buildProgram } from './cast/program.js';
import { checkFootprint } from './checks/footprint.js';
import { type Entry, Ledger } from './ledger.js';
import { describeMachine, type SoakResult, summarize, TIMED } from './result.js';
import { Round, type Stage, type Tally } from './round.js';
import { CREW_SIZE } from './workload.js';
import { workloads } from './workloads/index.js';

export interface SoakOptions {
  readonly kills: number;
  readonly seed: number;
  readonly workloads: string[];
  readonly hangMs: number;
  /** Taken out of the actors' code, to see the soak fail. */
  readonly omitted?: RecoveryStep;
  onRound(kills: number): void;
}

/** So many processes wait at once, at about 10 MiB each. */
const MAX_KILLS_PER_ROUND = 50;
const KILLS_PER_TERMINATION = 17;

function shuffled<T>(items: T[], random: Random): T[] {
  const ranked = items.map((item) => ({ item, rank: random.next() }));
  return ranked.sort((a, b) => a.rank - b.rank).map(({ item }) => item);
}

/** Every workload gets the same number of rounds, and the kills are spread evenly over them. */
function planRounds({ kills, workloads: names }: SoakOptions, random: Random): [string, number][] {
  const laps = Math.ceil(kills / names.length / MAX_KILLS_PER_ROUND);
  const order = Array.from({ length: laps }, () => shuffled(names, random)).flat();
  const share = (index: number): number => Math.floor((kills * index) / order.length);
  return order.map((name, index) => [name, Math.max(CREW_SIZE, share(index + 1) - share(index))]);
}

async function startPlayers(starts: (() => Player)[], players: Player[]): Promise<void> {
  const startEach = async (): Promise<void> => {
    while (players.length < starts.length) {
      const player = starts[players.length]();
      players.push(player);
      await player.ready;
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() + 1 }, startEach));
}

/** Holds the supervisor's handles open while `act` runs, and then audits what it returns. */
async function supervised(name: string, act: () => Promise<Entry[]>): Promise<void> {
  const handles: { close(): void }[] = [];
  try {
    const audit = workloads[name].supervise((handle) => (handles.push(handle), handle));
    await audit(await act());
  } finally {
    for (const handle of handles) handle.close();
  }
}

async function playRound(
  stage: Stage,
  program: string,
  name: string,
  kills: number,
): Promise<Tally> {
  const terminations = Math.ceil(kills / KILLS_PER_TERMINATION);
  const starts = Array.from({ length: kills + terminations }, (_, index) =>
    index < kills ? () => startProcess(program) : () => startThread(program),
  );
  const players: Player[] = [];
  try {
    await startPlayers(shuffled(starts, stage.random), players);
    const round = new Round(stage, name, players);
    stage.ledger.clear();
    await supervised(name, () => round.run().then(() => stage.ledger.catchUp()));
    return round.tally();
  } finally {
    await Promise.all(players.map((player) => player.end()));
  }
}

/** Stops at the first failure, which the result then describes. */
export async function soak(options: SoakOptions): Promise<SoakResult> {
  const startMs = performance.now();
  const folder = mkdtempSync(join(process.env.SHMKIT_DIR ?? scratchRoot(), 'shmkit-soak-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  const directory = (process.env.SHMKIT_DIR = join(folder, 'pools'));
  mkdirSync(directory);
  const program = await buildProgram(folder, options.workloads, options.omitted);
  const ledger = new Ledger(join(folder, 'ledger'));
  const random = seededRandom(options.seed);
  let lastId = 0;
  const stage: Stage = { ledger, random, hangMs: options.hangMs, nextActorId: () => ++lastId };
  const tallies = new Map(options.workloads.map((name) => [name, [] as Tally[]]));
  const footprint: SoakResult['footprint'] = {};
  let failure: string | undefined;

  for (const name of options.workloads) await supervised(name, async () => []);
  footprint.first = checkFootprint(directory);
  for (const [name, kills] of planRounds(options, random)) {
    try {
      tallies.get(name)?.push(await playRound(stage, program, name, kills));
      await supervised(name, async () => []); // Whoever opens next frees the lanes of the dead.
      footprint.last = checkFootprint(directory, footprint.first);
      options.onRound(kills);
    } catch (error) {
      failure = `In the workload "${name}": ${(error as Error).stack}`;
      break;
    }
  }
  ledger.close();
  return {
    seed: options.seed,
    failure,
    seconds: Math.round((performance.now() - startMs) / 1000),
    machine: describeMachine(),
    timed: TIMED,
    ...summarize([...tallies.values()].flat()),
    workloads: Object.fromEntries([...tallies].map(([name, own]) => [name, summarize(own)])),
    footprint,
  };
}
