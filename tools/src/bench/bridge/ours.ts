// The trial's folder is the near machine, and a folder inside it the far one.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InboundBridge, OutboundBridge } from '@shmkit/bridge-redis';
import { Consumer, Producer } from '@shmkit/exchange';
import { record } from '@shmkit/serialize';
import type { Metrics, Trial } from '../harness/index.js';
import { checkSample, makeSample, OrderCheck, SampleSchema } from '../sample.js';
import { connect, type Entry, STREAM } from './stream.js';

const STEP = 1024;

const codec = record(SampleSchema);

function farMachine(trial: Trial): string {
  const directory = join(trial.directory, 'far');
  mkdirSync(directory, { recursive: true });
  return directory;
}

export async function produce(trial: Trial): Promise<void> {
  const producer = Producer.open('samples', codec);
  let sequence = 0;
  await trial.ready();
  await trial.forever(async () => {
    for (let i = 0; i < STEP; i++) await producer.send(makeSample(sequence++));
    return STEP;
  });
}

/** Nobody reads the stream, as with the peer, so its length has no limit here. */
export async function outbound(
  trial: Trial,
  options: { recordsPerEntry?: number },
): Promise<Metrics> {
  const url = `unix://${trial.redisSocket}`;
  const bridge = OutboundBridge.open('samples', { url, maxEntries: 2 ** 40, ...options });
  let counted = 0;
  await trial.ready();
  const metrics = await trial.rate(async () => {
    await sleep(5);
    const before = counted;
    counted = bridge.stats().carried;
    return counted - before;
  });
  await bridge.stop();
  const redis = await connect(trial);
  const [[, fields]] = await redis.sendCommand<Entry[]>([
    'XREVRANGE',
    STREAM,
    '+',
    '-',
    'COUNT',
    '1',
  ]);
  const newest = fields[fields.length - 1].subarray(-(codec.size as number));
  checkSample(codec.decode(newest), bridge.stats().carried - 1);
  await redis.close();
  return metrics;
}

export async function serve(
  trial: Trial,
  { direction }: { direction: 'in' | 'out' },
): Promise<void> {
  const url = `unix://${trial.redisSocket}`;
  if (direction === 'out') OutboundBridge.open('samples', { url });
  else InboundBridge.open('samples', { url, directory: farMachine(trial) });
  await trial.ready();
  await trial.forever(() => sleep(100, 0));
}

export async function consume(trial: Trial): Promise<Metrics> {
  const consumer = Consumer.open('samples', codec, { directory: farMachine(trial) });
  const order = new OrderCheck();
  await trial.ready();
  return trial.rate(async () => {
    for (let i = 0; i < STEP; i++) {
      const message = await consumer.receive();
      order.next(message.value);
      message.ack();
    }
    return STEP;
  });
}
