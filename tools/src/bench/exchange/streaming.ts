// One-way traffic through an exchange with default options, in each style of the API.
import { ok } from 'node:assert/strict';
import { Consumer, Producer } from '@shmkit/exchange';
import { record } from '@shmkit/serialize';
import type { Metrics, Trial } from '../harness/index.js';
import { makeSample, OrderCheck, type Sample, SampleSchema } from '../sample.js';
import { BareRing } from './bare-ring.js';
import { useOtherSchemas } from './other-schemas.js';

export const STEP = 4096;
const BATCH = 256;
/** As long as an exchange rests at most. */
const BARE_REST_MS = 0.008;

export const codec = record(SampleSchema);

export interface Style {
  style: 'try' | 'await' | 'sync' | 'batch';
  /** This producer's number, or how many producers a consumer hears from. */
  source?: number;
  sourceCount?: number;
  /** How many other schemas the process has put through the same code beforehand. */
  otherSchemas?: number;
  /** Makes the same calls on a bare ring, which has none for batches. */
  bare?: boolean;
}

/** Moves some records, and gives their number. */
type Step = () => number | Promise<number>;

export function openSender({ style, source = 0, otherSchemas = 0, bare }: Style): Step {
  useOtherSchemas(otherSchemas);
  const producer = bare ? new BareRing('samples', BARE_REST_MS) : Producer.open('samples', codec);
  let sequence = 0;
  let batch: Sample[] = [];
  return {
    try(): number {
      for (let i = 0; i < STEP; i++) {
        const sample = makeSample(sequence++, source);
        while (!producer.trySend(sample));
      }
      return STEP;
    },
    async await(): Promise<number> {
      for (let i = 0; i < STEP; i++) await producer.send(makeSample(sequence++, source));
      return STEP;
    },
    sync(): number {
      for (let i = 0; i < STEP; i++) producer.sendSync(makeSample(sequence++, source));
      return STEP;
    },
    batch(): number {
      ok(producer instanceof Producer);
      for (let sent = 0; sent < STEP; sent += BATCH) {
        for (let i = 0; i < BATCH; i++) batch[i] = makeSample(sequence++, source);
        for (let fitted; (fitted = producer.trySendMany(batch)) < batch.length;) {
          if (fitted > 0) batch = batch.slice(fitted);
        }
      }
      return STEP;
    },
  }[style];
}

export function openReceiver({ style, sourceCount = 1, otherSchemas = 0, bare }: Style): Step {
  useOtherSchemas(otherSchemas);
  const consumer = bare ? new BareRing('samples', BARE_REST_MS) : Consumer.open('samples', codec);
  const order = new OrderCheck(sourceCount);
  const check =
    sourceCount === 1
      ? (sample: Sample) => order.next(sample)
      : (sample: Sample) => order.later(sample);
  const messages: AsyncIterator<{ value: Sample; ack(): void }> = consumer[Symbol.asyncIterator]();
  // Without `return`, leaving a loop keeps the iterator open for the next step.
  const endless = { [Symbol.asyncIterator]: () => ({ next: messages.next }) };
  return {
    try(): number {
      for (let count = 0; count < STEP;) {
        const message = consumer.tryReceive();
        if (!message) continue;
        check(message.value);
        message.ack();
        count++;
      }
      return STEP;
    },
    async await(): Promise<number> {
      let count = 0;
      for await (const message of endless) {
        check(message.value);
        message.ack();
        if (++count === STEP) break;
      }
      return count;
    },
    sync(): number {
      for (let i = 0; i < STEP; i++) {
        const message = consumer.receiveSync();
        check(message.value);
        message.ack();
      }
      return STEP;
    },
    batch(): number {
      ok(consumer instanceof Consumer);
      let count = 0;
      while (count < STEP) count += consumer.drain(check, BATCH);
      return count;
    },
  }[style];
}

export async function produce(trial: Trial, style: Style): Promise<void> {
  const step = openSender(style);
  await trial.ready();
  await trial.forever(step);
}

export async function consume(trial: Trial, style: Style): Promise<Metrics> {
  const step = openReceiver(style);
  await trial.ready();
  return trial.rate(step);
}

export async function consumeForever(trial: Trial, style: Style): Promise<void> {
  const step = openReceiver(style);
  await trial.ready();
  await trial.forever(step);
}
