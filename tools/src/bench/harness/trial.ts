import { once } from 'node:events';
import { startProfile } from './profile.js';
import type { Metrics } from './suite.js';

export interface Settings {
  warmupMs: number;
  durationMs: number;
  /** Roles whose size is fixed should do less. */
  quick: boolean;
  /** Prints where each Node.js process spent the timed part. */
  profile: boolean;
}

/** Does some operations (0.1 to 5 ms of them, so that the clock is free) and returns how many. */
type Step = () => number | Promise<number>;

/** What a role's function is given, in its own process. */
export class Trial {
  /** Private to this trial and removed after it; also its SHMKIT_DIR. */
  readonly directory = process.env.SHMKIT_DIR as string;
  readonly quick: boolean;

  constructor(
    readonly settings: Settings,
    /** Set when the contender asks for `redis`. */
    readonly redisSocket: string,
  ) {
    this.quick = settings.quick;
  }

  /** Resolves when every Node.js role of the contender has called it as often, or has finished. */
  async ready(): Promise<void> {
    process.send?.({ ready: true });
    await once(process, 'message');
  }

  /** Warms up, then gives the operations a second that `step` sustains. */
  async rate(step: Step): Promise<Metrics> {
    await repeatFor(this.settings.warmupMs, step);
    return { value: await this.timed(step) };
  }

  /** Warms up, then times each call of `roundTrip`. Gives `p50` and `p99` in microseconds. */
  async latency(roundTrip: () => void | Promise<void>): Promise<Metrics> {
    const samplesMs = new Float64Array(2 ** 22);
    let count = 0;
    const step = async (): Promise<number> => {
      let before = performance.now();
      for (let i = 0; i < 64; i++) {
        const pending = roundTrip();
        if (pending) await pending;
        const after = performance.now();
        samplesMs[count++ % samplesMs.length] = after - before;
        before = after;
      }
      return 64;
    };
    await repeatFor(this.settings.warmupMs, step);
    count = 0;
    await this.timed(step);
    const sorted = samplesMs.subarray(0, count).sort();
    return { p50: percentile(sorted, 0.5) * 1000, p99: percentile(sorted, 0.99) * 1000 };
  }

  /** For a background role: repeats `step` until the process is killed. */
  async forever(step: Step): Promise<void> {
    await repeatFor(this.settings.warmupMs, step);
    // Half the time, so that a profile is out before the kill.
    await this.timed(step, this.settings.durationMs / 2);
    const parent = process.ppid;
    while (process.ppid === parent) await repeatFor(1000, step);
  }

  private async timed(step: Step, durationMs = this.settings.durationMs): Promise<number> {
    const stopProfile = this.settings.profile ? await startProfile() : undefined;
    const rate = await repeatFor(durationMs, step);
    await stopProfile?.();
    return rate;
  }
}

export function percentile(sorted: ArrayLike<number>, fraction: number): number {
  return sorted[Math.min(sorted.length - 1, Math.floor(sorted.length * fraction))];
}

async function repeatFor(durationMs: number, step: Step): Promise<number> {
  const startMs = performance.now();
  let count = 0;
  let elapsedMs: number;
  do {
    const done = step();
    count += typeof done === 'number' ? done : await done;
    elapsedMs = performance.now() - startMs;
  } while (elapsedMs < durationMs);
  return (count * 1000) / elapsedMs;
}
