// What the examples share: starting their processes, and leaving nothing behind.
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import type { Segment } from '@shmkit/native';
import { Pool } from '@shmkit/pool';

const children = new Set<ChildProcess>();

/** A name of this run's own. It is removed, and every child is ended, when the process exits. */
export function temporaryName(prefix: string, kind: typeof Pool | typeof Segment = Pool): string {
  const name = `${prefix}-${process.pid}`;
  process.on('SIGINT', () => process.exit(130));
  process.on('exit', () => {
    for (const child of children) child.kill('SIGKILL');
    kind.unlink(name);
  });
  return name;
}

/** Starts a process. If it fails by itself, so does the example. */
export function start(script: URL, ...args: (string | number)[]): ChildProcess {
  const child = fork(script, args.map(String));
  children.add(child);
  return child.on('exit', (code) => {
    children.delete(child);
    if (child.killed || code === 0) return;
    console.error(`${script.pathname} ended unexpectedly.`);
    process.exit(1);
  });
}

export async function nextMessage<T>(child: ChildProcess): Promise<T> {
  const [message] = await once(child, 'message');
  return message;
}
