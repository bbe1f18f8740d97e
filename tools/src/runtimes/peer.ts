// One process of the smoke test, on any runtime: it sends, receives, and counts in a shared map.
import assert from 'node:assert/strict';
import { Consumer, Producer } from '@shmkit/exchange';
import { Pool } from '@shmkit/pool';
import { record } from '@shmkit/serialize';
import { Barrier, SharedMap } from '@shmkit/structures';
import { checkSample, makeSample, SampleSchema } from '../bench/sample.js';

const [index, peerCount, count] = process.argv.slice(2).map(Number);
const codec = record(SampleSchema);
const pool = Pool.open('tally');
const tally = SharedMap.open(pool, 'received');
const everybody = Barrier.open(pool, 'everybody', { parties: peerCount });
const producer = Producer.open('samples', codec, { capacity: 16 });
const consumer = Consumer.open('samples', codec);

async function send(): Promise<void> {
  for (let sequence = 0; sequence < count; sequence++)
    await producer.send(makeSample(sequence, index));
  await producer.flush();
}

/** Each takes an equal share, so every runtime has to wait and to be woken. */
async function receive(): Promise<void> {
  for (let taken = 0; taken < count; taken++) {
    const message = await consumer.receive();
    checkSample(message.value, message.id - 1);
    assert.ok(tally.setIfAbsent(`${message.value.source}/${message.id}`, index));
    message.ack();
  }
}

everybody.waitSync({ timeoutMs: 60_000 });
await Promise.all([send(), receive()]);
await everybody.wait();
assert.deepEqual([tally.size, pool.verify()], [peerCount * count, []]);
