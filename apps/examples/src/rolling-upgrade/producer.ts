// One release of the service that sends orders. It goes on from the last id of the release before.
import { Producer } from '@shmkit/exchange';
import type { Codec } from '@shmkit/serialize';
import { centsOf, V1, V2, V3 } from './versions.js';

const [name, version, count] = process.argv.slice(2);

async function run<T, Input>(
  codec: Codec<T, Input>,
  make: (order: number) => Input,
): Promise<void> {
  const producer = Producer.open(name, codec, { producerId: 'shop' });
  for (let sent = 0; sent < Number(count); sent++) await producer.send(make(producer.lastId + 1));
  producer.close();
}

if (version === '1') await run(V1, (order) => ({ order, cents: centsOf(order) }));
if (version === '2') await run(V2, (order) => ({ order, cents: centsOf(order) }));
if (version === '3') {
  await run(V3, (order) => ({ order, amount: centsOf(order) / 100, currency: 'EUR' as const }));
}
