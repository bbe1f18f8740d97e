import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { Consumer, Producer } from '@shmkit/exchange';
import { utf8 } from '@shmkit/serialize';
import { isOnPath, startChild, startRedis } from '@shmkit/tools/testing';
import { expect, it, onTestFinished } from 'vitest';

function bridge(args, variables) {
  const env = { ...process.env, SHMKIT_REDIS_URL: '', REDIS_URL: '', ...variables };
  return startChild(new URL('../bin/shmkit.js', import.meta.url), ['bridge', ...args], { env });
}

it.skipIf(!isOnPath('redis-server'))(
  'carries records, stops on a signal, and logs no password',
  async () => {
    const redis = await startRedis(['--requirepass', 'secret']);
    onTestFinished(() => redis.stop());
    const url = `unix://:secret@${redis.socket}`;
    const directory = join(process.env.SHMKIT_DIR, 'far');
    mkdirSync(directory);
    const outbound = bridge(['out', 'notes', '--url', url, '--groups', 'g', '--max-entries', '5']);
    const inbound = bridge(['in', 'notes', '-d', directory, '--group', 'g', '--json'], {
      SHMKIT_REDIS_URL: url,
    });
    const refused = bridge(['in', 'notes'], { REDIS_URL: url.replace('secret', 'no-secret') });
    const requeue = bridge(['requeue', 'notes', '--url', url, '--json']);

    const producer = Producer.open('notes', utf8(), { producerId: 'p' });
    const consumer = Consumer.open('notes', utf8(), { directory });
    onTestFinished(() => [producer, consumer].forEach((handle) => handle.close()));
    await producer.send('hello');
    const message = await consumer.receive();
    expect(message).toMatchObject({ value: 'hello', producerId: 'p', id: 1 });
    message.ack();

    outbound.process.kill('SIGINT');
    inbound.process.kill('SIGTERM');
    await Promise.all([outbound, inbound, requeue].map((child) => child.finished()));
    expect(outbound.output).toMatch(/connected: .*\n.* stopped: Records carried: 1\./);
    expect(
      inbound.output
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line).type),
    ).toEqual(['connected', 'stopped']);
    expect(JSON.parse(requeue.output)).toEqual({ requeued: 0 });
    expect((await refused.exited).code).toBe(1);
    expect(refused.output).toContain('WRONGPASS');
    expect(outbound.output + inbound.output + refused.output).not.toContain('secret');
  },
);

it.each([
  [['out', 'notes'], /--url, SHMKIT_REDIS_URL/],
  [['in', 'notes', '--capacity', '1.5'], /whole number/],
  [
    ['in', 'notes', '--ulr=redis://:secret@host.invalid'],
    /unknown option '--ulr=redis:\/\/\*\*\*@/,
  ],
])('refuses %j as a usage error', async (args, pattern) => {
  const child = bridge(args);
  expect((await child.exited).code).toBe(2);
  expect(child.output).toMatch(pattern);
});
