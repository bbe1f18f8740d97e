// The schemas of the samples. Their layouts are stored there, so they can never change.
import { migration, record } from '@shmkit/serialize';
import { f32, i16, i64, text, typedArray, u32, u64 } from '@shmkit/serialize/zod';
import { z } from 'zod';

export const QuoteV1 = record(z.object({ symbol: text(7), price: z.number() }));

export const Quote = record(z.object({ symbol: text(7), cents: u32() }), {
  version: 2,
  migrate: { 1: migration(QuoteV1, ({ symbol, price }) => ({ symbol, cents: price * 100 })) },
});

export const Point = record(z.object({ x: i16(), y: i16() }));

/** Has every kind of type that a layout can name. */
export const Everything = record(
  z.object({
    flag: z.boolean(),
    small: z.int().min(-5).max(5),
    safe: z.int(),
    signed: i64(),
    unsigned: u64(),
    single: f32(),
    double: z.number(),
    when: z.date(),
    name: text(300),
    side: z.enum(['sell', 'buy']),
    only: z.literal('one'),
    samples: typedArray(Uint16Array, 2),
    list: z.array(i16()).max(3),
    pair: z.tuple([z.boolean(), u32()]),
    absent: i16().optional(),
    empty: i16().nullable().optional(),
    present: i16().nullable(),
    filled: i16().default(7),
    shape: z.discriminatedUnion('is', [
      z.object({ is: z.literal('square'), side: i16() }),
      z.object({ is: z.literal('circle'), radius: z.number() }),
    ]),
  }),
);
