// Streams 200,000 flights from one process to two, and kills one of the two midway.
import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { Pool } from '@shmkit/pool';
import { CREDIT } from './flight.js';
import type { ProducerReport, Totals } from './reports.js';

const FATAL_ID = 100_000;
const name = `flights-${process.pid}`;
const children: ChildProcess[] = [];

function start(script: string): ChildProcess {
  const child = fork(new URL(script, import.meta.url), [name, String(FATAL_ID)]);
  children.push(child);
  return child.on('exit', () => {
    if (child.killed) return;
    console.error(`${script} ended unexpectedly.`);
    process.exit(1);
  });
}

async function reportOf<T>(child: ChildProcess): Promise<T> {
  const [message] = await once(child, 'message');
  return message;
}

const format = (value: number): string => Math.round(value).toLocaleString('en-US');

process.on('SIGINT', () => process.exit(130));
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL');
  Pool.unlink(name);
});

console.log(`Streaming flights from one producer process to two consumer processes.`);
console.log(`Data: ${CREDIT}.\n`);
const producer = start('producer.js');
const consumers = [start('consumer.js'), start('consumer.js')];
await Promise.all(children.map(reportOf));

const producerReport = reportOf<ProducerReport>(producer);
const consumerReports = consumers.map(reportOf<Totals>);
producer.send('start');

// A consumer reports unasked only when it has hung on the fatal id.
const victim = await Promise.race(consumerReports.map((each, index) => each.then(() => index)));
consumers[victim].kill('SIGKILL');
console.log(`Killed consumer ${victim + 1} with SIGKILL while it held flight ${format(FATAL_ID)}.`);

const { totals, elapsedMs, acknowledged, redelivered } = await producerReport;
consumers[1 - victim].send('report');
const [first, second] = await Promise.all(consumerReports);
const keys = ['flights', 'delayMinutes', 'miles'] as const;
const totalsMatch = keys.every((key) => first[key] + second[key] === totals[key]);
const allAcknowledged = acknowledged === totals.flights;

console.log(`
Sent          ${format(totals.flights)} flights in ${format(elapsedMs)} ms, the kill included
Rate          ${format((1000 * totals.flights) / elapsedMs)} records/s
Consumed      ${format(first.flights)} by consumer 1, ${format(second.flights)} by consumer 2
Redelivered   ${format(redelivered)}
Acknowledged  ${allAcknowledged ? 'every id' : 'ONLY'}: ${format(acknowledged)} of ${format(totals.flights)}
Totals        ${format(first.miles + second.miles)} miles, ${format(first.delayMinutes + second.delayMinutes)} minutes of delay: ${totalsMatch ? 'the same as' : 'NOT THE SAME AS'} in the source`);
process.exit(allAcknowledged && totalsMatch ? 0 : 1);
