// The same client and the same bytes, one field to an entry, with many commands in flight at once.
import { record } from '@shmkit/serialize';
import type { Metrics, Trial } from '../harness/index.js';
import { checkSample, makeSample, SampleSchema } from '../sample.js';
import { connect, type Entry, STREAM } from './stream.js';

const PIPELINE = 500;

export async function run(trial: Trial): Promise<Metrics> {
  const codec = record(SampleSchema);
  const redis = await connect(trial);
  const encoded = Array.from({ length: PIPELINE }, (_, n) =>
    Buffer.from(codec.encode(makeSample(n))),
  );
  let count = 0;
  const pipeline = (): Promise<unknown> => {
    count += PIPELINE;
    return Promise.all(
      encoded.map((bytes) => redis.sendCommand(['XADD', STREAM, '*', 'r', bytes])),
    );
  };
  // Two in flight, so that Redis works on one while the client writes the next.
  let earlier = pipeline();
  const metrics = await trial.rate(async () => {
    const later = pipeline();
    await earlier;
    earlier = later;
    return PIPELINE;
  });
  await earlier;
  const length = await redis.sendCommand<number>(['XLEN', STREAM]);
  if (length !== count) throw new Error(`Added ${count} entries, but the stream has ${length}`);
  const [[, [, last]]] = await redis.sendCommand<Entry[]>([
    'XREVRANGE',
    STREAM,
    '+',
    '-',
    'COUNT',
    '1',
  ]);
  checkSample(codec.decode(last), PIPELINE - 1);
  await redis.close();
  return metrics;
}
