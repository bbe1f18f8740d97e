import { readFileSync, statSync } from 'node:fs';
import type { ParticipantInfo } from '@shmkit/pool';
import type { PoolCore } from '@shmkit/pool/internal';

/** A live handle, and what /proc says of its process, where that is visible from here. */
export interface HandleReport extends ParticipantInfo {
  command?: string;
  isStopped?: boolean;
}

type ProcessFacts = Pick<HandleReport, 'command' | 'isStopped'>;

/** A pid may come from another container, so it counts only if that process has mapped the file. */
function factsOf(pid: number, path: string): ProcessFacts {
  try {
    const read = (file: string): string => readFileSync(`/proc/${pid}/${file}`, 'utf8');
    const { ino } = statSync(path, { bigint: true });
    if (!new RegExp(`^(\\S+ ){4}${ino} `, 'm').test(read('maps'))) return {};
    const stat = read('stat');
    const state = stat[stat.lastIndexOf(')') + 2];
    return { command: read('cmdline').replaceAll('\0', ' ').trim(), isStopped: /t/i.test(state) };
  } catch {
    return {};
  }
}

/** Puts names to the owner ids of one pool. */
export class Handles {
  private readonly processes = new Map<number, ProcessFacts>();

  constructor(private readonly core: PoolCore) {}

  /** Undefined for one that is dead or closed. */
  of(owner: number): HandleReport | undefined {
    const { participants, path } = this.core;
    const info = participants.info(owner);
    if (!participants.isAlive(owner)) return undefined;
    const facts = this.processes.get(info.pid) ?? factsOf(info.pid, path);
    this.processes.set(info.pid, facts);
    return { ...info, ...facts };
  }
}

/** "pid 12", "pid 12 thread 3 (stopped)". */
export function describeHandle({ pid, threadId, isStopped }: HandleReport): string {
  return `pid ${pid}${threadId === 0 ? '' : ` thread ${threadId}`}${isStopped ? ' (stopped)' : ''}`;
}
