import { Type, type Static, type TObject } from '@sinclair/typebox';
import { checkSample, makeSample, SampleSchema } from '../sample.js';

/** A schema, record number `sequence` of it, and a check that throws on any other. */
export interface Workload<T> {
  schema: TObject;
  make(sequence: number): T;
  check(value: T, sequence: number): void;
}

const OrderSchema = Type.Object({
  symbol: Type.String({ maxLength: 8 }),
  venue: Type.String({ maxLength: 16 }),
  price: Type.Number(),
  sequence: Type.Integer({ minimum: 0, maximum: 2 ** 32 - 1 }),
});

const SYMBOLS = ['ACME', 'GLOBEX', 'HAL', 'INITECH'];
const VENUES = ['London', 'Frankfurt', 'Tokyo', 'Johannesburg'];

const strings: Workload<Static<typeof OrderSchema>> = {
  schema: OrderSchema,
  make: (sequence) => ({
    symbol: SYMBOLS[sequence & 3],
    venue: VENUES[(sequence >> 2) & 3],
    price: sequence + 0.5,
    sequence,
  }),
  check(order, sequence) {
    if (
      order.symbol !== SYMBOLS[sequence & 3] ||
      order.venue !== VENUES[(sequence >> 2) & 3] ||
      order.price !== sequence + 0.5 ||
      order.sequence !== sequence
    ) {
      throw new Error(`Expected order ${sequence}, got ${JSON.stringify(order)}`);
    }
  },
};

const numbers = { schema: SampleSchema, make: (n: number) => makeSample(n), check: checkSample };

export const workloads: Record<string, Workload<unknown>> = { numbers, strings };

export const RECORDS_PER_STEP = 1024;

/** A step that sends each record through `roundTrip` and checks what comes back. */
export function roundTripStep(
  { make, check }: Workload<unknown>,
  roundTrip: (value: unknown) => unknown,
): () => number {
  const values = Array.from({ length: RECORDS_PER_STEP }, (_, sequence) => make(sequence));
  return () => {
    for (let sequence = 0; sequence < RECORDS_PER_STEP; sequence++) {
      check(roundTrip(values[sequence]), sequence);
    }
    return RECORDS_PER_STEP;
  };
}
