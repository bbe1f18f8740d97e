// A record goes out through one exchange and comes back through another.
import { Consumer, Producer } from '@shmkit/exchange';
import type { Metrics, Trial } from '../harness/index.js';
import { checkSample, makeSample, type Sample } from '../sample.js';
import { BareRing } from './bare-ring.js';
import { codec } from './streaming.js';

export interface Waiting {
  /** Left out for the default. */
  wait?: 'park' | 'spin';
  calls: 'sync' | 'promises';
  /** Makes the same calls on bare rings. */
  bare?: boolean;
}

function openEnds(
  from: string,
  to: string,
  { wait, bare }: Waiting,
): [Consumer<Sample>, Producer<Sample>] | [BareRing, BareRing] {
  if (bare) return [new BareRing(from, 0), new BareRing(to, 0)];
  return [Consumer.open(from, codec, { wait }), Producer.open(to, codec, { wait })];
}

export async function echo(trial: Trial, waiting: Waiting): Promise<void> {
  const [consumer, producer] = openEnds('ping', 'pong', waiting);
  const { calls } = waiting;
  await trial.ready();
  await trial.forever(async () => {
    for (let i = 0; i < 256; i++) {
      const message = calls === 'sync' ? consumer.receiveSync() : await consumer.receive();
      if (calls === 'sync') producer.sendSync(message.value);
      else await producer.send(message.value);
      message.ack();
    }
    return 256;
  });
}

export async function ping(trial: Trial, waiting: Waiting): Promise<Metrics> {
  const [consumer, producer] = openEnds('pong', 'ping', waiting);
  let sequence = 0;

  function blocking(): void {
    producer.sendSync(makeSample(sequence));
    const message = consumer.receiveSync();
    checkSample(message.value, sequence++);
    message.ack();
  }

  async function awaited(): Promise<void> {
    await producer.send(makeSample(sequence));
    const message = await consumer.receive();
    checkSample(message.value, sequence++);
    message.ack();
  }

  await trial.ready();
  return trial.latency(waiting.calls === 'sync' ? blocking : awaited);
}
