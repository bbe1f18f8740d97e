import { Type } from '@sinclair/typebox';
import { record, type Codec } from '@shmkit/serialize';
import { bindCodec, regionOf } from '@shmkit/serialize/internal';
import type { Metrics, Trial } from '../harness/index.js';
import { checkSample, makeSample, SampleSchema, type Sample } from '../sample.js';
import { RECORDS_PER_STEP, roundTripStep, workloads } from './workloads.js';

/** Through the caller's own buffer, as a record goes through shared memory. */
export function roundTrip(trial: Trial, { workload }: { workload: string }): Promise<Metrics> {
  const codec = record(workloads[workload].schema);
  const buffer = new ArrayBuffer(codec.size);
  return trial.rate(
    roundTripStep(workloads[workload], (value) => {
      codec.encodeInto(value as never, buffer);
      return codec.decodeFrom(buffer);
    }),
  );
}

/** Reads with the function that an exchange calls, where nothing else hides a conversion's cost. */
export function read(trial: Trial, { converted }: { converted: boolean }): Promise<Metrics> {
  const Current = record(SampleSchema);
  // An older writer: one field has since been dropped, one widened, and one added with a default.
  const { time, bid, ask, volume, source } = SampleSchema.properties;
  const sequence = Type.Integer({ minimum: 0, maximum: 2 ** 16 - 1 });
  const Older = record(Type.Object({ time, bid, ask, volume, sequence, dropped: Type.Number() }));
  const Reader = record(
    Type.Object({ ...SampleSchema.properties, source: { ...source, default: 0 } }),
  );

  const writer: Codec<unknown, Sample & { dropped: number }> = converted ? Older : Current;
  const size = writer.size as number;
  const region = regionOf(new ArrayBuffer(size * RECORDS_PER_STEP));
  for (let index = 0; index < RECORDS_PER_STEP; index++) {
    region.bytes.set(writer.encode({ ...makeSample(index), dropped: 1 }), index * size);
  }
  const readRecord = bindCodec(converted ? Reader : Current).reader(writer.layout);
  // Keeping each record stops the compiler from leaving out the object on either side.
  const kept: Sample[] = [];
  return trial.rate(() => {
    for (let index = 0; index < RECORDS_PER_STEP; index++) {
      checkSample((kept[index & 7] = readRecord(region, index * size, size)), index);
    }
    return RECORDS_PER_STEP;
  });
}
