// What an exchange costs its process: processor time when idle, memory, and the timers' punctuality.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Consumer, Producer } from '@shmkit/exchange';
import { type Metrics, percentile, type Trial } from '../harness/index.js';
import { checkSample, makeSample } from '../sample.js';
import { codec, openReceiver, openSender, STEP } from './streaming.js';

const MIB = 2 ** 20;
const SETTLE_MS = 300;
const TIMER_MS = 1;

/** A burst, a silence, and one more record to show that the consumer was still listening. */
export async function sendAroundSilence(trial: Trial): Promise<void> {
  const producer = Producer.open('samples', codec);
  for (let i = 0; i < STEP; i++) await producer.send(makeSample(i));
  await trial.ready();
  await producer.send(makeSample(STEP));
}

/** Percent of a core used by a process that has had traffic and now waits for more. */
export async function idle(trial: Trial): Promise<Metrics> {
  const consumer = Consumer.open('samples', codec);
  async function receive(sequence: number): Promise<void> {
    const message = await consumer.receive();
    checkSample(message.value, sequence);
    message.ack();
  }

  for (let i = 0; i < STEP; i++) await receive(i);
  const last = receive(STEP);
  await sleep(SETTLE_MS);
  const [startMs, startUsage] = [performance.now(), process.cpuUsage()];
  await sleep(trial.quick ? 1000 : 5000);
  const { user, system } = process.cpuUsage(startUsage);
  const value = (100 * (user + system)) / 1000 / (performance.now() - startMs);
  await trial.ready();
  await last;
  return { value };
}

/** This side's resident MiB at the end, and the growth since a tenth of the way. */
export async function memory(
  trial: Trial,
  { side }: { side: 'producer' | 'consumer' },
): Promise<Metrics> {
  const step = (side === 'producer' ? openSender : openReceiver)({ style: 'try' });
  const total = trial.quick ? 1e7 : 1e8;
  let count = 0;
  async function mibAt(target: number): Promise<number> {
    while (count < target) count += await step();
    const files = side === 'consumer' ? readdirSync(trial.directory) : [];
    const sizes = files.map((name) => statSync(join(trial.directory, name)).size);
    return sizes.reduce((sum, size) => sum + size, process.memoryUsage.rss()) / MIB;
  }

  const early = await mibAt(total / 10);
  const late = await mibAt(total);
  return { total: late, growth: late - early };
}

/** How late a 1 ms timer fires, in milliseconds, while its process is one end of a busy exchange. */
export async function timerLateness(
  trial: Trial,
  { side }: { side: 'producer' | 'consumer' | 'neither' },
): Promise<Metrics> {
  const open = side === 'producer' ? openSender : openReceiver;
  const step = side === 'neither' ? () => sleep(50, 1) : open({ style: 'await' });
  await trial.ready();

  const firedMs: number[] = [];
  const timer = setInterval(() => firedMs.push(performance.now()), TIMER_MS);
  const startMs = performance.now() + trial.settings.warmupMs;
  await trial.rate(step);
  clearInterval(timer);

  // With both ends counted, a timer that never fired is late by the whole trial.
  const times = [startMs, ...firedMs.filter((time) => time > startMs), performance.now()];
  const late = Float64Array.from(times.slice(1), (time, i) =>
    Math.max(0, time - times[i] - TIMER_MS),
  );
  return { value: percentile(late.sort(), 0.99) };
}
