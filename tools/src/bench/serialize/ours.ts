import { Type } from '@sinclair/typebox';
import { record } from '@shmkit/serialize';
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
  // Since the older writer, one field has been dropped, one widened and one added with a default.
  const fields = SampleSchema.properties;
  const narrow = Type.Integer({ minimum: 0, maximum: 2 ** 16 - 1 });
  const Older = record(Type.Object({ ...fields, source: narrow, dropped: Type.Number() }));
  const Current = record(
    Type.Object({ ...fields, added: Type.Integer({ ...narrow, default: 7 }) }),
  );

  const writer = converted ? Older : Current;
  const { size } = writer;
  const region = regionOf(new ArrayBuffer(size * RECORDS_PER_STEP));
  for (let index = 0; index < RECORDS_PER_STEP; index++) {
    const sample = { ...makeSample(index), dropped: 1, added: 7 };
    writer.encodeInto(sample, region.bytes, index * size);
  }
  const readRecord = bindCodec(Current).reader(writer.layout);
  // Keeping each record stops the compiler from leaving out the object on either side.
  const kept: Sample[] = [];
  return trial.rate(() => {
    for (let index = 0; index < RECORDS_PER_STEP; index++) {
      const sample = (kept[index & 7] = readRecord(region, index * size, size));
      checkSample(sample, index);
      if (sample.added !== 7) throw new Error(`Record ${index} lacks its default`);
    }
    return RECORDS_PER_STEP;
  });
}
