import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { expect, onTestFinished, test } from 'vitest';
import { kindsWith, note } from './fixtures/adapters.js';
import {
  each,
  expectHeldUntil,
  fixture,
  openBlockers,
  opened,
  problemsOf,
  startPeer,
} from './fixtures/support.js';

function startWorker() {
  const worker = new Worker(fixture('peer.js'), { execArgv: [] });
  onTestFinished(() => worker.terminate());
  const ask = async (...command) => (
    worker.postMessage(command),
    (await once(worker, 'message'))[0]
  );
  return Object.assign(worker, { ask });
}

test('whatever a terminated worker held comes free', async () => {
  const holder = startWorker();
  await expectHeldUntil(holder, startPeer(), { end: () => holder.terminate() });
});

test('a worker that is terminated while it writes leaves whole values', async () => {
  const kinds = kindsWith('values', '-once');
  const worker = startWorker();
  const readers = kinds.map((kind) => opened(kind, { role: 'reader', capacity: 4096 }));
  await worker.ask('open', kinds, { role: 'writer', capacity: 4096 });
  await worker.ask('call', 'write', note(0));
  await worker.ask('writeForEver');
  await sleep(20);
  await worker.terminate();
  for (const reader of readers) {
    const value = await reader.read();
    expect(value, reader.kind).toEqual(note(value.id));
    expect(problemsOf(reader.kind), reader.kind).toEqual([]);
  }
});

test.each(['Mutex', 'BoundedQueue', 'Condition', 'Producer'])(
  'a worker that is terminated with every promise pending, and blocked on a %s, takes nothing along',
  async (blocked) => {
    const kinds = kindsWith('waits');
    const writers = openBlockers(kinds);
    const worker = startWorker();
    await worker.ask('open', kinds, { role: 'reader' });
    await worker.ask('startWaits');
    await worker.ask('block', blocked);
    await sleep(20);
    await worker.terminate();
    const readers = kinds.map((kind) => opened(kind, { role: 'reader' }));
    const ended = readers.map((reader) =>
      reader.wait({ timeoutMs: 30_000 }).then(() => [reader.kind, true]),
    );
    await sleep(1);
    for (const writer of writers) writer.write(note(1));
    expect(Object.fromEntries(await Promise.all(ended))).toEqual(each(kinds, true));
  },
);
