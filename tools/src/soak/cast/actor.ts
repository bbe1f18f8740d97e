// What each process and worker thread runs. It starts, says so, and waits for its part.
import { readSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort } from 'node:worker_threads';
import { seededRandom } from '../../testing/random.js';
import { tokenOf } from '../items.js';
import { Ledger, Note } from '../ledger.js';
import type { Actor } from '../workload.js';
import { workloads } from '../workloads/index.js';

export interface Part {
  readonly workload: string;
  readonly id: number;
  readonly seat: number;
  readonly seed: number;
  readonly ledgerPath: string;
}

/** Steps between two turns of the event loop, on which an actor's other waits depend. */
const STEPS_PER_TURN = 32;

/** Opens what the part needs, and takes `stepCount` steps. */
export async function play(part: Part, stepCount = Infinity): Promise<void> {
  const { id, seat } = part;
  const ledger = new Ledger(part.ledgerPath);
  const supervisor = process.ppid;
  let serial = 0;
  const actor: Actor = {
    id,
    seat,
    random: seededRandom(part.seed),
    note: (note, value, detail) => ledger.write(id, note, value, detail),
    nextToken: () => tokenOf(id, ++serial),
  };
  const step = workloads[part.workload].join(actor);
  setInterval(() => process.ppid === supervisor || process.exit(1), 1000).unref();
  for (let count = 1; count <= stepCount; count++) {
    if ((await step()) === false) await sleep(1);
    else actor.note(Note.stepped);
    if (count % STEPS_PER_TURN === 0) await new Promise(setImmediate);
  }
}

export function main(): void {
  if (parentPort) {
    parentPort.once('message', (part: Part) => void play(part));
    return parentPort.postMessage('ready');
  }
  // Plain reads and writes: Node's own channel to a child takes milliseconds to load.
  const line = Buffer.alloc(8192);
  writeSync(1, 'ready');
  const length = readSync(0, line);
  if (length > 0) void play(JSON.parse(line.toString('utf8', 0, length)) as Part);
}
