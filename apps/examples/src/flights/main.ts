// Streams 200,000 flights from one process to two, and kills one of the two midway.
import { nextMessage, start, temporaryName } from '../processes.js';
import { CREDIT } from './flight.js';
import type { ProducerReport, Totals } from './reports.js';

const FATAL_ID = 100_000;
const name = temporaryName('flights');

const format = (value: number): string => Math.round(value).toLocaleString('en-US');

console.log(`Streaming flights from one producer process to two consumer processes.`);
console.log(`Data: ${CREDIT}.\n`);
const [producer, ...consumers] = ['producer.js', 'consumer.js', 'consumer.js'].map((script) =>
  start(new URL(script, import.meta.url), name, FATAL_ID),
);
await Promise.all([producer, ...consumers].map(nextMessage));

const producerReport = nextMessage<ProducerReport>(producer);
const consumerReports = consumers.map(nextMessage<Totals>);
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
