// The record that every suite carries: four float64 and two uint32. sample.hpp is its C++ twin.
import { type Static, Type } from '@sinclair/typebox';

const uint32 = Type.Integer({ minimum: 0, maximum: 2 ** 32 - 1 });

export const SampleSchema = Type.Object({
  time: Type.Number(),
  bid: Type.Number(),
  ask: Type.Number(),
  volume: Type.Number(),
  sequence: uint32,
  source: uint32,
});

export type Sample = Static<typeof SampleSchema>;

/** Record number `sequence` of producer `source`. No float is whole: none packs as an integer. */
export function makeSample(sequence: number, source = 0): Sample {
  return {
    time: sequence + 0.5,
    bid: sequence + 0.25,
    ask: sequence + 0.75,
    volume: source + 0.125,
    sequence,
    source,
  };
}

/** Throws unless `sample` is exactly record number `sequence` of its source. */
export function checkSample(sample: Sample, sequence: number): void {
  if (
    sample.sequence !== sequence ||
    sample.time !== sequence + 0.5 ||
    sample.bid !== sequence + 0.25 ||
    sample.ask !== sequence + 0.75 ||
    sample.volume !== sample.source + 0.125
  ) {
    throw new Error(`Expected record ${sequence}, got ${JSON.stringify(sample)}`);
  }
}

/** Checks the content of a stream's records, and that each source counts up from 0. */
export class OrderCheck {
  private readonly expected: Uint32Array;

  constructor(sourceCount = 1) {
    this.expected = new Uint32Array(sourceCount);
  }

  /** For a reader that gets every record. */
  next(sample: Sample): void {
    checkSample(sample, this.expected[sample.source]++);
  }

  /** For one of several readers that share the records: gaps are allowed, going back is not. */
  later(sample: Sample): void {
    checkSample(sample, Math.max(sample.sequence, this.expected[sample.source]));
    this.expected[sample.source] = sample.sequence + 1;
  }
}
