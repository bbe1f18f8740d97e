import { setTimeout as sleep } from 'node:timers/promises';

/** Resolves once `condition` holds, and rejects with its source text when it never does. */
export async function until(condition: () => unknown, timeoutMs = 30_000): Promise<void> {
  const deadline = performance.now() + timeoutMs;
  while (!(await condition())) {
    if (performance.now() > deadline) throw new Error(`Never became true: ${String(condition)}`);
    await sleep(2);
  }
}
