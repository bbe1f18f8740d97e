import { Consumer, Producer } from '@shmkit/exchange';
import { record } from '@shmkit/serialize';
import { Type } from '@sinclair/typebox';

const RECORDS_PER_SCHEMA = 20_000;

/**
 * Sends records of `count` different schemas through exchanges in this process. V8 then no longer
 * finds one codec at each call site in the library, as in an application with many record types.
 */
export function useOtherSchemas(count: number): void {
  for (let index = 0; index < count; index++) {
    const names = Array.from({ length: index + 1 }, (_, field) => `field${index}_${field}`);
    const codec = record(
      Type.Object(Object.fromEntries(names.map((name) => [name, Type.Number()]))),
    );
    const value = Object.fromEntries(names.map((name) => [name, index + 0.5]));
    const producer = Producer.open(`other-${process.pid}-${index}`, codec);
    const consumer = Consumer.open(`other-${process.pid}-${index}`, codec);
    let received = 0;
    const tally = (got: typeof value): unknown =>
      (received += Number(got[names[0]] === index + 0.5));
    for (let sent = 0; sent < RECORDS_PER_SCHEMA; sent += 2) {
      producer.trySend(value);
      const message = consumer.tryReceive();
      if (message) tally(message.value);
      message?.ack();
      producer.trySendMany([value]);
      consumer.drain(tally, 1);
    }
    if (received !== RECORDS_PER_SCHEMA) throw new Error(`Schema ${index} lost records.`);
  }
}
