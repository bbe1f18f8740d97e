import { migration, record } from '@shmkit/serialize';
import { z } from 'zod';

export const V1 = record(z.object({ order: z.int(), cents: z.int() }));

/** Adds a field. The rules convert both ways, so either side may be upgraded first. */
export const V2 = record(
  z.object({ order: z.int(), cents: z.int(), currency: z.enum(['EUR', 'USD']).default('EUR') }),
  { version: 2 },
);

/** Changes a name and a unit. Only this version knows how, so consumers are upgraded first. */
export const V3 = record(
  z.object({ order: z.int(), amount: z.number(), currency: z.enum(['EUR', 'USD']) }),
  {
    version: 3,
    migrate: { 2: migration(V2, ({ cents, ...rest }) => ({ ...rest, amount: cents / 100 })) },
  },
);

/** What each order is worth, so that consumers can check what they read. */
export function centsOf(order: number): number {
  return order * 25;
}
