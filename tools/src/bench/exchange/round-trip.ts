// A record goes out through one exchange and comes back through another.
import { Consumer, Producer } from '@shmkit/exchange';
import type { Metrics, Trial } from '../harness/index.js';
import { checkSample, makeSample } from '../sample.js';
import { codec } from './streaming.js';

export interface Waiting {
  /** Left out for the default. */
  wait?: 'park' | 'spin';
  calls: 'sync' | 'promises';
}

export async function echo(trial: Trial, { wait, calls }: Waiting): Promise<void> {
  const consumer = Consumer.open('ping', codec, { wait });
  const producer = Producer.open('pong', codec, { wait });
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

export async function ping(trial: Trial, { wait, calls }: Waiting): Promise<Metrics> {
  const producer = Producer.open('ping', codec, { wait });
  const consumer = Consumer.open('pong', codec, { wait });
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
  return trial.latency(calls === 'sync' ? blocking : awaited);
}
