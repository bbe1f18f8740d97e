// Redis pub/sub on a Unix socket, through its official client, with many PUBLISH commands in flight.
import { createClient } from '@redis/client';
import type { Metrics, Trial } from '../harness/index.js';
import { packSample, unpackSample } from '../maps/packing.js';
import { checkSample, makeSample } from '../sample.js';

const IN_FLIGHT = 1000;

function clientOf(trial: Trial): ReturnType<typeof createClient> {
  // A timeout would cost the client a timer for each command.
  const commandOptions = { timeout: undefined };
  return createClient({ socket: { path: trial.redisSocket, tls: false }, commandOptions });
}

export async function publish(trial: Trial): Promise<void> {
  const client = await clientOf(trial).connect();
  let sequence = 0;
  const sendHalf = (): Promise<unknown> =>
    Promise.all(
      Array.from({ length: IN_FLIGHT / 2 }, () =>
        client.publish('samples', Buffer.from(packSample(makeSample(sequence++)))),
      ),
    );
  await trial.ready();
  let earlier = sendHalf();
  await trial.forever(async () => {
    const later = sendHalf();
    await earlier;
    earlier = later;
    return IN_FLIGHT / 2;
  });
}

export async function subscribe(trial: Trial): Promise<Metrics> {
  const client = await clientOf(trial).connect();
  let sequence = 0;
  let wake = (): void => {};
  const onMessage = (message: Buffer): void => {
    checkSample(unpackSample(message), sequence++);
    wake();
  };
  await client.subscribe('samples', onMessage, true);
  await trial.ready();
  return trial.rate(async () => {
    const first = sequence;
    await new Promise<void>((resolve) => (wake = resolve));
    return sequence - first;
  });
}
