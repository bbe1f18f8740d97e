import { readFileSync } from 'node:fs';
import { record } from '@shmkit/serialize';
import { type Static, Type } from '@sinclair/typebox';

const FlightSchema = Type.Object({
  /** Minutes late on arrival; negative when early. */
  delay: Type.Integer({ minimum: -32768, maximum: 32767 }),
  /** Miles. */
  distance: Type.Integer({ minimum: 0, maximum: 65535 }),
  /** The hour of the day, with a fraction. */
  time: Type.Number(),
});

export type Flight = Static<typeof FlightSchema>;
export const Flight = record(FlightSchema);

export const CREDIT = 'U.S. Bureau of Transportation Statistics, through the vega-datasets package';

export function loadFlights(): Flight[] {
  const file = new URL('../data/flights-200k.json', import.meta.resolve('vega-datasets'));
  return JSON.parse(readFileSync(file, 'utf8'));
}
