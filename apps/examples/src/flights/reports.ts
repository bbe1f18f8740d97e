// What the three processes tell main.ts. The flights themselves go through shared memory only.
import type { Flight } from './flight.js';

export interface Totals {
  flights: number;
  delayMinutes: number;
  miles: number;
}

export interface ProducerReport {
  totals: Totals;
  elapsedMs: number;
  acknowledged: number;
  redelivered: number;
}

export function addFlight(totals: Totals, flight: Flight): void {
  totals.flights++;
  totals.delayMinutes += flight.delay;
  totals.miles += flight.distance;
}

export function report(message: 'ready' | Totals | ProducerReport): void {
  process.send?.(message);
}

process.on('disconnect', () => process.exit());
