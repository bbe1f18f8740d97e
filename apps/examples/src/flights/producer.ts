// Sends every flight, then checks that each id came back acknowledged exactly once.
import { once } from 'node:events';
import { Producer } from '@shmkit/exchange';
import { Flight, loadFlights } from './flight.js';
import { addFlight, type ProducerReport, report } from './reports.js';

const flights = loadFlights();
const producer = Producer.open(process.argv[2], Flight);

report('ready');
await once(process, 'message');

const startMs = performance.now();
for (const flight of flights) await producer.send(flight);
await producer.flush();
const elapsedMs = performance.now() - startMs;

const acknowledgements = new Uint8Array(flights.length + 1);
for (const id of producer.consumedIds()) acknowledgements[id]++;

const totals = { flights: 0, delayMinutes: 0, miles: 0 };
for (const flight of flights) addFlight(totals, flight);
report({
  totals,
  elapsedMs,
  acknowledged: acknowledgements.filter((count) => count === 1).length,
  redelivered: producer.stats().redelivered,
} satisfies ProducerReport);
