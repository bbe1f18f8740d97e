// Adds up the flights it receives. The consumer that gets the fatal id hangs, holding it.
import { Consumer } from '@shmkit/exchange';
import { Flight } from './flight.js';
import { addFlight, report } from './reports.js';

const fatalId = Number(process.argv[3]);
const consumer = Consumer.open(process.argv[2], Flight);
const totals = { flights: 0, delayMinutes: 0, miles: 0 };

process.on('message', () => report(totals));
report('ready');

for await (const message of consumer) {
  if (message.id === fatalId && message.deliveries === 1) {
    report(totals);
    await new Promise(() => {});
  }
  addFlight(totals, message.value);
  message.ack();
}
