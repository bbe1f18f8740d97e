import type { WaitMode } from '@shmkit/pool';
import { LockBusy, PENDING, type Pending, unlessLockBusy, Waiter } from '@shmkit/pool/internal';
import { isEnd } from '../lanes/receiver.js';
import type { Port } from './ports.js';

export interface Choice {
  readonly index: number;
  readonly done: boolean;
  readonly value: unknown;
}

interface Entry {
  readonly index: number;
  readonly port: Port;
}

let choiceCount = 0;

function modeOf(ports: Port[]): WaitMode {
  const [first, ...others] = ports.map(({ receiver }) => receiver.hub.waitMode);
  return others.every((mode) => mode === first) ? first : 'adaptive';
}

/** Waits on one list of sources. It takes from one source at a time, and announces nothing. */
export class Selector {
  readonly waiter: Waiter<Choice>;
  /** The one that was chosen longest ago comes first. */
  private readonly entries: Entry[];
  /** `choiceCount` when `entries` was last in order. */
  private sortedAt = -1;

  constructor(private readonly list: readonly (Port | undefined)[]) {
    this.entries = list.flatMap((port, index) => (port ? [{ index, port }] : []));
    const ports = this.entries.map(({ port }) => port);
    const waitables = ports.map(({ receiver }) => receiver.waitable);
    const signals = waitables.flatMap((waitable) => waitable.signals());
    this.waiter = new Waiter(
      // No timeout is longer than this, so no attempt blocks on one pool's lock.
      { lockTimeoutMs: Infinity, assertMayWait: () => this.assertUsable() },
      {
        ordered: true,
        describe: () => waitables.map((waitable) => waitable.describe()).join(', or '),
        signals: () => signals,
        attempt: () => this.attempt(),
        patrol: () => waitables.forEach((waitable) => unlessLockBusy(() => waitable.patrol?.())),
      },
      modeOf(ports),
    );
  }

  isFor(list: readonly (Port | undefined)[]): boolean {
    return list.length === this.list.length && list.every((port, at) => port === this.list[at]);
  }

  attempt(): Choice | Pending {
    const { entries } = this;
    this.assertUsable();
    if (this.sortedAt !== choiceCount) entries.sort((a, b) => a.port.chosenAt - b.port.chosenAt);
    this.sortedAt = choiceCount;
    let busy: LockBusy | undefined;
    for (let at = 0; at < entries.length; at++) {
      const { index, port } = entries[at];
      try {
        const value = port.receiver.waitable.attempt();
        if (value === PENDING) continue;
        this.choose(at);
        return { index, done: false, value };
      } catch (error) {
        if (error instanceof LockBusy) {
          busy = error;
          continue;
        }
        this.choose(at);
        if (isEnd(error)) return { index, done: true, value: undefined };
        throw error;
      }
    }
    if (busy) throw busy;
    return PENDING;
  }

  private choose(at: number): void {
    const { entries } = this;
    const entry = entries[at];
    for (let later = at + 1; later < entries.length; later++) entries[later - 1] = entries[later];
    entries[entries.length - 1] = entry;
    this.sortedAt = entry.port.chosenAt = ++choiceCount;
  }

  private assertUsable(): void {
    for (const { port } of this.entries) port.receiver.hub.object.assertUsable();
  }
}
