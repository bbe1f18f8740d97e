// What JavaScript itself costs, with no exchange: the floors under two of our figures.
import { Segment } from '@shmkit/native';
import { bindCodec, type Region, regionOf } from '@shmkit/serialize/internal';
import type { Metrics, Trial } from '../harness/index.js';
import { checkSample, makeSample, type Sample } from '../sample.js';
import { codec, STEP } from './streaming.js';

const CAPACITY = 4096;
const HEAD = 0;
const SLOTS = 128;

const { write, reader } = bindCodec(codec);
const read = reader(codec.layout);

/** One end of a ring for one record at a time: no claims, acknowledgements, parking or recovery. */
class BareRing {
  /** Stored only so that the compiler keeps the loads. */
  fetched = 0;
  private readonly segment: Segment;
  private readonly region: Region;
  private readonly words: Int32Array;
  private position = 0;

  constructor(name: string) {
    this.segment = Segment.open(name, { size: SLOTS + CAPACITY * codec.size });
    this.region = regionOf(this.segment.buffer);
    this.words = new Int32Array(this.segment.buffer);
  }

  put(sample: Sample): void {
    write(sample, this.region, this.slot);
    Atomics.store(this.words, HEAD, ++this.position);
  }

  take(): Sample {
    const { region, slot } = this;
    do this.fetched = region.bytes[slot] | region.bytes[slot + codec.size - 1];
    while (Atomics.load(this.words, HEAD) === this.position);
    this.position++;
    return read(region, slot, codec.size);
  }

  private get slot(): number {
    return SLOTS + (this.position % CAPACITY) * codec.size;
  }
}

export async function echo(trial: Trial): Promise<void> {
  const [ping, pong] = [new BareRing('ping'), new BareRing('pong')];
  await trial.ready();
  await trial.forever(() => {
    for (let i = 0; i < 256; i++) pong.put(ping.take());
    return 256;
  });
}

export async function ping(trial: Trial): Promise<Metrics> {
  const [ping, pong] = [new BareRing('ping'), new BareRing('pong')];
  let sequence = 0;
  await trial.ready();
  return trial.latency(() => {
    ping.put(makeSample(sequence));
    checkSample(pong.take(), sequence++);
  });
}

/** One process makes each record, and checks it after a turn of `for await`. */
export function readyPromises(trial: Trial): Promise<Metrics> {
  let [made, seen] = [0, 0];
  const next = (): Promise<IteratorResult<Sample>> =>
    Promise.resolve({ value: makeSample(made++), done: false });
  const samples = { [Symbol.asyncIterator]: () => ({ next }) };
  return trial.rate(async () => {
    for await (const sample of samples) {
      checkSample(sample, seen);
      if (++seen % STEP === 0) break;
    }
    return STEP;
  });
}
