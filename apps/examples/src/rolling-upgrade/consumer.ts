// One release of the service that reads orders. It reads as many as it is told to, and lists them.
import { Consumer } from '@shmkit/exchange';
import type { Codec } from '@shmkit/serialize';
import { centsOf, V1, V2, V3 } from './versions.js';

const [name, version] = process.argv.slice(2);

function run<T extends { order: number }>(
  codec: Codec<T, never>,
  centsIn: (value: T) => number,
): void {
  const consumer = Consumer.open(name, codec);
  process.on('message', async (count: number) => {
    const orders: number[] = [];
    while (orders.length < count) {
      const message = await consumer.receive();
      const { order } = message.value;
      if (centsIn(message.value) !== centsOf(order)) throw new Error(`Order ${order} was misread`);
      message.ack();
      orders.push(order);
    }
    process.send?.(orders);
  });
  process.send?.('ready');
}

if (version === '1') run(V1, ({ cents }) => cents);
if (version === '2') run(V2, ({ cents }) => cents);
if (version === '3') run(V3, ({ amount }) => amount * 100);
