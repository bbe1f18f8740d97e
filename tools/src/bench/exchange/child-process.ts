// Peer: `process.send` from a child to its parent, one record a message.
import { fork } from 'node:child_process';
import type { Metrics, Trial } from '../harness/index.js';
import { makeSample, OrderCheck, type Sample } from '../sample.js';
import { Arrivals } from './arrivals.js';

const SENDS_PER_FLUSH = 256;

export function receive(
  trial: Trial,
  { serialization }: { serialization: 'json' | 'advanced' },
): Promise<Metrics> {
  const check = new OrderCheck();
  const arrivals = new Arrivals();
  fork(import.meta.filename, ['send'], { serialization }).on('message', (sample: Sample) => {
    check.next(sample);
    arrivals.add(1);
  });
  return trial.rate(() => arrivals.take());
}

async function send(): Promise<void> {
  for (let sequence = 0; process.connected;) {
    for (let i = 1; i < SENDS_PER_FLUSH; i++) process.send?.(makeSample(sequence++));
    await new Promise((resolve) => process.send?.(makeSample(sequence++), resolve));
  }
}

if (process.argv[2] === 'send') {
  process.on('error', () => process.exit());
  await send();
}
