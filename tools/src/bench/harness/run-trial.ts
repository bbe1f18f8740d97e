import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Child, scratchRoot, startChild, startRedis } from '../../testing/index.js';
import type { Contender, Metrics, Role } from './suite.js';
import { compile } from './toolchain.js';
import type { Settings } from './trial.js';

const TRIAL_TIMEOUT_MS = 180_000;

/** Runs the contender's processes once, in a folder of their own, and adds up what they report. */
export async function runTrial(contender: Contender, usual: Settings): Promise<Metrics> {
  const { timeFactor = 1 } = contender;
  const settings = {
    ...usual,
    warmupMs: usual.warmupMs * timeFactor,
    durationMs: usual.durationMs * timeFactor,
  };
  const directory = mkdtempSync(join(scratchRoot(), 'shmkit-bench-'));
  const redis = contender.redis ? await startRedis() : undefined;
  const children: Child[] = [];
  const killAll = (): void => children.forEach((child) => child.process.kill('SIGKILL'));
  const removeFolder = (): void => rmSync(directory, { recursive: true, force: true });
  process.on('exit', killAll).on('exit', removeFolder);
  let timer: NodeJS.Timeout | undefined;
  try {
    for (const role of contender.roles) {
      children.push(start(role, directory, settings, redis?.socket ?? ''));
    }
    return await new Promise<Metrics>((resolve, reject) => {
      timer = setTimeout(reject, TRIAL_TIMEOUT_MS, new Error('The trial never finished.'));
      collect(contender.roles, children, reject).then(resolve, reject);
    });
  } finally {
    clearTimeout(timer);
    killAll();
    await Promise.all(children.map((child) => child.exited));
    if (settings.profile) for (const child of children) process.stderr.write(child.output);
    await redis?.stop();
    removeFolder();
    process.off('exit', killAll).off('exit', removeFolder);
  }
}

function start(role: Role, directory: string, settings: Settings, redisSocket: string): Child {
  const env = {
    ...process.env,
    SHMKIT_DIR: directory,
    BENCH_WARMUP_MS: String(settings.warmupMs),
    BENCH_DURATION_MS: String(settings.durationMs),
  };
  if (role.kind === 'cpp') return new Child(spawn(compile(role), role.args, { env }));
  const job = JSON.stringify([role, settings, redisSocket]);
  return startChild(new URL('role-main.js', import.meta.url), [job], { env });
}

async function collect(
  roles: Role[],
  children: Child[],
  fail: (error: unknown) => void,
): Promise<Metrics> {
  const unfinished = new Set(children.filter((_, index) => roles[index].kind === 'node'));
  const waiting = new Set<Child>();

  async function follow(child: Child): Promise<Metrics> {
    for (;;) {
      const { metrics } = await child.next<{ metrics?: Metrics }>();
      if (metrics) unfinished.delete(child);
      else waiting.add(child);
      if (waiting.size === unfinished.size) {
        for (const waiter of waiting) waiter.send('go');
        waiting.clear();
      }
      if (metrics) return metrics;
    }
  }

  const reports = children.map((child, index) => {
    const report = roles[index].kind === 'node' ? follow(child) : printedMetrics(child);
    child.finished().catch(fail);
    report.catch(() => {}); // A background role ends without a report.
    return report;
  });
  const total: Metrics = {};
  for (const metrics of await Promise.all(reports.filter((_, i) => !roles[i].background))) {
    for (const [name, value] of Object.entries(metrics)) total[name] = (total[name] ?? 0) + value;
  }
  return total;
}

async function printedMetrics(child: Child): Promise<Metrics> {
  await child.finished();
  return JSON.parse(/^\{.*\}$/m.exec(child.output)?.[0] ?? '{}');
}
