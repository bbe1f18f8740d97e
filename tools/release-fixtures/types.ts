// A strict project that has zod and no TypeBox. It is compiled against the packed packages, not run.
import '@shmkit/bridge-redis';
import { Consumer, Producer, Publisher, Subscriber } from '@shmkit/exchange';
import { Segment } from '@shmkit/native';
import { Pool } from '@shmkit/pool';
import { record } from '@shmkit/serialize';
import { u64 } from '@shmkit/serialize/zod';
import { Deque, Mutex, SharedMap } from '@shmkit/structures';
import { z } from 'zod';

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** Compiles only when the value's type is exactly `Wanted`, so `any` fails. */
declare function is<Wanted>(): <Got>(
  value: Got & (Same<Got, Wanted> extends true ? unknown : never),
) => void;

const Quote = record(z.object({ id: u64(), side: z.enum(['buy', 'sell']).default('buy') }));

const producer = Producer.open('quotes', Quote);
is<number>()(await producer.send({ id: 1n }));
// @ts-expect-error: an id is a bigint.
producer.trySend({ id: 1 });
// @ts-expect-error: a producer cannot receive.
producer.tryReceive();
// @ts-expect-error: there is no such side.
Publisher.open('ticks', Quote).tryPublish({ id: 1n, side: 'hold' });

for await (const message of Consumer.open('quotes', Quote))
  is<'buy' | 'sell'>()(message.value.side);
is<bigint>()(Subscriber.open('ticks', Quote).receiveSync().id);

using pool = Pool.open('app');
is<bigint | undefined>()(SharedMap.open(pool, 'quotes', { value: Quote }).get('a')?.id);
is<unknown>()(Deque.open(pool, 'anything').tryPopFront());
is<boolean>()((await Mutex.open(pool, 'jobs').lock()).ownerDied);
is<number>()(pool.transaction(() => pool.allocate(8)));
// @ts-expect-error: a transaction cannot await.
pool.transaction(async () => {});

is<ArrayBuffer>()(Segment.open('raw', { size: 4096 }).buffer);
