// Peer: msgpackr records on a Unix socket, with a shared structure and a reused read buffer.
import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { Packr, RESERVE_START_SPACE } from 'msgpackr';
import type { Metrics, Trial } from '../harness/index.js';
import { checkSample, makeSample, OrderCheck, type Sample } from '../sample.js';
import { Arrivals } from './arrivals.js';

const RECORDS_PER_WRITE = 64;
const LENGTH_BYTES = 4;

const packr = new Packr({ structures: [Object.keys(makeSample(0))] });

function frame(value: unknown): Buffer {
  // The second argument reserves bytes at the start, which saves a copy.
  const packed = packr.pack(value, RESERVE_START_SPACE | LENGTH_BYTES);
  packed.writeUInt32LE(packed.length - LENGTH_BYTES);
  return packed;
}

/** A reader of chunks that calls `onValue` for each whole frame. */
function unframer<T>(onValue: (value: T) => void): (chunk: Buffer) => void {
  let rest: Buffer | undefined;
  return (chunk) => {
    const bytes = rest ? Buffer.concat([rest, chunk]) : chunk;
    let start = 0;
    while (start + LENGTH_BYTES <= bytes.length) {
      const end = start + LENGTH_BYTES + bytes.readUInt32LE(start);
      if (end > bytes.length) break;
      onValue(packr.unpack(bytes, { start: start + LENGTH_BYTES, end }));
      start = end;
    }
    rest = start < bytes.length ? Buffer.from(bytes.subarray(start)) : undefined;
  };
}

async function accept(trial: Trial): Promise<Socket> {
  const server = createServer().listen(join(trial.directory, 'socket'));
  const connection = once(server, 'connection');
  await trial.ready();
  const [socket] = await connection;
  return socket.on('error', () => process.exit());
}

async function dial(trial: Trial, onChunk: (chunk: Buffer) => void): Promise<Socket> {
  await trial.ready();
  const buffer = Buffer.alloc(2 ** 16);
  const callback = (byteCount: number): boolean => {
    onChunk(buffer.subarray(0, byteCount));
    return true;
  };
  return connect({ path: join(trial.directory, 'socket'), onread: { buffer, callback } });
}

export async function sendBatches(trial: Trial): Promise<void> {
  const socket = await accept(trial);
  const batch: Sample[] = [];
  let sequence = 0;
  await trial.forever(async () => {
    for (let i = 0; i < RECORDS_PER_WRITE; i++) batch[i] = makeSample(sequence++);
    if (!socket.write(frame(batch))) await once(socket, 'drain');
    return RECORDS_PER_WRITE;
  });
}

export async function receiveBatches(trial: Trial): Promise<Metrics> {
  const check = new OrderCheck();
  const arrivals = new Arrivals();
  await dial(
    trial,
    unframer<Sample[]>((batch) => {
      for (const sample of batch) check.next(sample);
      arrivals.add(batch.length);
    }),
  );
  return trial.rate(() => arrivals.take());
}

export async function echo(trial: Trial): Promise<void> {
  const socket = await accept(trial);
  socket.on(
    'data',
    unframer((sample) => socket.write(frame(sample))),
  );
}

export async function ping(trial: Trial): Promise<Metrics> {
  let sequence = 0;
  let answered: () => void;
  const socket = await dial(
    trial,
    unframer<Sample>((sample) => {
      checkSample(sample, sequence++);
      answered();
    }),
  );
  return trial.latency(() => {
    socket.write(frame(makeSample(sequence)));
    return new Promise((resolve) => (answered = resolve));
  });
}
