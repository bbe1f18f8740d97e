import { writeSync } from 'node:fs';
import { Session } from 'node:inspector/promises';
import { basename } from 'node:path';

const SHOWN_FUNCTIONS = 12;

/** Starts V8's sampler. The function returned stops it and prints the functions seen most. */
export async function startProfile(): Promise<() => Promise<void>> {
  const session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.setSamplingInterval', { interval: 200 });
  await session.post('Profiler.start');
  return async () => {
    const { profile } = await session.post('Profiler.stop');
    session.disconnect();
    const hits = new Map<string, number>();
    let total = 0;
    for (const { callFrame, hitCount = 0 } of profile.nodes) {
      const { functionName, url, lineNumber } = callFrame;
      const place = `${functionName || '(anonymous)'} ${url && `${basename(url)}:${lineNumber + 1}`}`;
      hits.set(place, (hits.get(place) ?? 0) + hitCount);
      total += hitCount;
    }
    const lines = [...hits]
      .sort((a, b) => b[1] - a[1])
      .slice(0, SHOWN_FUNCTIONS)
      .map(([place, count]) => `${((100 * count) / total).toFixed(1).padStart(6)}% ${place}\n`);
    writeSync(2, `${process.title}\n${lines.join('')}`);
  };
}
