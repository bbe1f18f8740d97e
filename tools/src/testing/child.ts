import { type ChildProcess, fork, type ForkOptions, type Serializable } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { until } from './until.js';

interface Exit {
  code: number | null;
  signal: NodeJS.Signals | null;
}

const running = new Set<Child>();

/** A real Node process that talks to its parent with `process.send`. */
export class Child {
  readonly exited: Promise<Exit>;
  /** Everything written to stdout and stderr so far. */
  output = '';
  private readonly inbox: unknown[] = [];
  private exit: Exit | undefined;
  private readonly sleepers: (() => void)[] = [];

  constructor(readonly process: ChildProcess) {
    running.add(this);
    process.stdout?.on('data', (chunk) => (this.output += chunk));
    process.stderr?.on('data', (chunk) => (this.output += chunk));
    process.on('message', (message) => {
      this.inbox.push(message);
      this.wake();
    });
    this.exited = new Promise((resolve) => {
      process.on('close', (code, signal) => {
        running.delete(this);
        resolve((this.exit = { code, signal }));
        this.wake();
      });
    });
  }

  /** The child's next message. Rejects with its output when it ends without one. */
  async next<T = unknown>(): Promise<T> {
    while (this.inbox.length === 0) {
      if (this.exit) throw this.failure(this.exit);
      await new Promise<void>((resolve) => this.sleepers.push(resolve));
    }
    return this.inbox.shift() as T;
  }

  send(message: Serializable): void {
    this.process.send(message);
  }

  /** Resolves when the child exits with code 0, and rejects with its output otherwise. */
  async finished(): Promise<void> {
    const exit = await this.exited;
    if (exit.code !== 0) throw this.failure(exit);
  }

  /** SIGKILL. Rejects when the child had already failed by itself. */
  async kill(): Promise<void> {
    this.process.kill('SIGKILL');
    const exit = await this.exited;
    if (exit.signal !== 'SIGKILL' && exit.code !== 0) throw this.failure(exit);
  }

  /** SIGSTOP; resolves once the kernel has stopped the child. */
  async pause(): Promise<void> {
    this.process.kill('SIGSTOP');
    await until(() => /\) T /.test(readFileSync(`/proc/${this.process.pid}/stat`, 'utf8')));
  }

  resume(): void {
    this.process.kill('SIGCONT');
  }

  private wake(): void {
    for (const resolve of this.sleepers.splice(0)) resolve();
  }

  private failure({ code, signal }: Exit): Error {
    return new Error(`The child ended with ${signal ?? `code ${code}`}:\n${this.output}`);
  }
}

/** Starts `script` in a process of its own. Arguments arrive as strings in `process.argv`. */
export function startChild(
  script: string | URL,
  args: readonly (string | number)[] = [],
  options: ForkOptions = {},
): Child {
  const defaults: ForkOptions = { silent: true, execArgv: [], serialization: 'advanced' };
  return new Child(fork(script, args.map(String), { ...defaults, ...options }));
}

/** Ends every child that is still running. */
export async function killChildren(): Promise<void> {
  for (const child of running) child.process.kill('SIGKILL');
  await Promise.all([...running].map((child) => child.exited));
}
