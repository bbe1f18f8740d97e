// Upgrades a running exchange through three versions of its record, with old records still queued.
import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { nextMessage, start, temporaryName } from '../processes.js';

const BATCH = 1000;

const name = temporaryName('rolling-upgrade');
const orders: number[] = [];
let sent = 0;
let consumer: ChildProcess | undefined;

async function produce(version: number): Promise<void> {
  await once(start(new URL('producer.js', import.meta.url), name, version, BATCH), 'exit');
  console.log(`Producer v${version} sent orders ${sent + 1} to ${(sent += BATCH)}.`);
}

/** The new release is up before the old one goes. */
async function deployConsumer(version: number): Promise<void> {
  const old = consumer;
  consumer = start(new URL('consumer.js', import.meta.url), name, version);
  await nextMessage(consumer);
  if (old?.kill()) await once(old, 'exit');
  console.log(`Consumer v${version} is up, with ${sent - orders.length} orders queued.`);
}

async function consume(count: number): Promise<void> {
  consumer?.send(count);
  const read = await nextMessage<number[]>(consumer as ChildProcess);
  orders.push(...read);
  console.log(`  It read orders ${read[0]} to ${read.at(-1)}.`);
}

await deployConsumer(1);
await produce(1);
await consume(BATCH / 2);

console.log('\nVersion 2 adds a field: producer first.');
await produce(2);
await consume(BATCH);
await deployConsumer(2);
await consume(BATCH / 4);

console.log('\nVersion 3 turns cents into an amount: consumer first.');
await produce(1); // A rollback of the producer, for good measure.
await deployConsumer(3);
await produce(3);
await consume(sent - orders.length);

const isWhole = orders.length === sent && orders.every((order, index) => order === index + 1);
console.log(
  `\n${isWhole ? 'All' : 'NOT ALL'} ${sent} orders arrived once, in order, with the right value.`,
);
process.exit(isWhole ? 0 : 1);
