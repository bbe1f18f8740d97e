// Kills at every store are in each package's own tests, and kills by the hundred in the soak.
import { readdirSync } from 'node:fs';
import { until } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';
import { kindsWith, note } from './fixtures/adapters.js';
import { each, opened, problemsOf, startPeer } from './fixtures/support.js';

test('the successor of a killed only writer goes on at once, with no cleanup', async () => {
  const kinds = kindsWith('values', '-once');
  const writer = startPeer();
  await writer.ask('open', kinds, { role: 'writer' });
  await writer.ask('writeForEver');
  await writer.kill();
  for (const kind of kinds) {
    const successor = opened(kind);
    await successor.read();
    expect(successor.write(note(0)), kind).not.toBe(false);
    expect(problemsOf(kind), kind).toEqual([]);
  }
});

test('a last-close file whose only holder was killed starts afresh, and leaves nothing', async () => {
  const kinds = kindsWith('values');
  const request = { lifetime: 'last-close' };
  const holder = startPeer();
  expect(await holder.ask('open', kinds, request)).toEqual(each(kinds, 'done'));
  await holder.ask('call', 'write', note(1));
  await holder.kill();
  for (const kind of kinds) {
    const successor = opened(kind, request);
    expect(await successor.read(), kind).toBeUndefined();
    successor.close();
  }
  expect(readdirSync(process.env.SHMKIT_DIR)).toEqual([]);
});

test('calls that are already blocked on a lock go on when its holder is killed', async () => {
  const kinds = kindsWith('lock');
  const holder = startPeer();
  await holder.ask('open', kinds);
  await holder.ask('call', 'hold');
  const rivals = kinds.map(() => startPeer());
  for (const [index, rival] of rivals.entries()) {
    await rival.ask('open', [kinds[index]]);
    await rival.ask('block', kinds[index]);
  }
  await until(() => readdirSync(process.env.SHMKIT_DIR).length >= 2 * kinds.length);
  await holder.kill();
  for (const rival of rivals) expect(await rival.next()).toBe('done');
});

test('the dead do not count as peers', async () => {
  const kinds = ['Producer', 'Publisher'];
  const [[producer], [publisher]] = kinds.map((kind) => opened(kind, { role: 'writer' }).handles);
  const counts = () => [
    producer.producerCount,
    producer.consumerCount,
    publisher.publisherCount,
    publisher.subscriberCount,
  ];
  const peer = startPeer();
  await peer.ask('open', kinds);
  expect(counts()).toEqual([2, 1, 2, 1]);
  await peer.kill();
  expect(counts()).toEqual([1, 0, 1, 0]);
});
