import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Part } from './actor.js';

/** A started process or worker thread, as the supervisor handles it. */
export interface Player {
  /** Resolves when it has started, and waits for its part. */
  readonly ready: Promise<unknown>;
  /** Why it ended, if it did so by itself. */
  failure?: string;
  play(part: Part): void;
  /** Threads have none. */
  signal?(signal: 'SIGSTOP' | 'SIGCONT'): void;
  /** SIGKILL, or `terminate()`. Resolves when it is gone. */
  end(): Promise<unknown>;
}

const children = new Set<ChildProcess>();
process.once('exit', () => children.forEach((child) => child.kill('SIGKILL')));

export function startProcess(program: string): Player {
  const { SHMKIT_DIR, SHMKIT_ADDON } = process.env;
  const child = spawn(process.execPath, ['--v8-pool-size=1', program], {
    env: { SHMKIT_DIR, SHMKIT_ADDON },
  });
  children.add(child);
  let output = '';
  child.stderr.on('data', (chunk) => (output += chunk));
  child.stdin.on('error', () => {}); // It has ended, which is reported below.
  const closed = once(child, 'close').then(([code, signal]) => {
    children.delete(child);
    if (signal !== 'SIGKILL' || !child.killed) {
      player.failure = `A process ended with ${signal ?? `code ${code}`}:\n${output}`;
    }
  });
  const player: Player = {
    ready: Promise.race([once(child.stdout, 'data'), closed]),
    play: (part) => child.stdin.write(JSON.stringify(part)),
    signal: (signal) => child.kill(signal),
    end: () => (child.kill('SIGKILL'), closed),
  };
  return player;
}

export function startThread(program: string): Player {
  const worker = new Worker(program, { execArgv: [] });
  worker.on('error', (error: Error) => (player.failure = `A worker failed: ${error.stack}`));
  const player: Player = {
    ready: once(worker, 'message'),
    play: (part) => worker.postMessage(part),
    end: () => worker.terminate(),
  };
  return player;
}
