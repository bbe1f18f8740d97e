// What the Redis server itself can do: commands are laid out once, and messages are read in place.
import { once } from 'node:events';
import { connect } from 'node:net';
import type { Metrics, Trial } from '../harness/index.js';
import { packSample, unpackSample } from '../maps/packing.js';
import { checkSample, makeSample } from '../sample.js';

const BATCH = 500;
const SAMPLE_BYTES = 40;
/** ":1\r\n", for one subscriber. */
const REPLY_BYTES = 4;

const encode = (...words: string[]): Buffer =>
  Buffer.from(
    `*${words.length}\r\n${words.map((word) => `$${word.length}\r\n${word}\r\n`).join('')}`,
  );

/** A command and a message have the same length, and the sample at the same place. */
const COMMAND = encode('PUBLISH', 'samples', ' '.repeat(SAMPLE_BYTES));
const SAMPLE_AT = COMMAND.length - SAMPLE_BYTES - 2;

export async function publish(trial: Trial): Promise<void> {
  const socket = connect(trial.redisSocket);
  let sequence = 0;
  let answered = 0;
  socket.on('data', (replies) => (answered += replies.length / REPLY_BYTES));
  await trial.ready();
  await trial.forever(async () => {
    const commands = Buffer.alloc(BATCH * COMMAND.length, COMMAND);
    for (let at = SAMPLE_AT; at < commands.length; at += COMMAND.length) {
      commands.set(packSample(makeSample(sequence++)), at);
    }
    socket.write(commands);
    while (sequence - answered > BATCH) await once(socket, 'data');
    return BATCH;
  });
}

export async function subscribe(trial: Trial): Promise<Metrics> {
  const socket = connect(trial.redisSocket);
  socket.write(encode('SUBSCRIBE', 'samples'));
  await once(socket, 'data');
  const sample = new Uint8Array(SAMPLE_BYTES);
  let unread = Buffer.alloc(0);
  let sequence = 0;
  socket.on('data', (chunk: Buffer) => {
    const bytes = Buffer.concat([unread, chunk]);
    let at = 0;
    for (; at + COMMAND.length <= bytes.length; at += COMMAND.length) {
      for (let i = 0; i < SAMPLE_BYTES; i++) sample[i] = bytes[at + SAMPLE_AT + i];
      checkSample(unpackSample(sample), sequence++);
    }
    unread = bytes.subarray(at);
  });
  await trial.ready();
  return trial.rate(async () => {
    const first = sequence;
    await once(socket, 'data');
    return sequence - first;
  });
}
