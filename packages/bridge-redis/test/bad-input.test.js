import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { inspect } from 'node:util';
import { InboundBridge, OutboundBridge, requeue } from '@shmkit/bridge-redis';
import { msgpack, record, utf8 } from '@shmkit/serialize';
import { until } from '@shmkit/tools/testing';
import { Type } from '@sinclair/typebox';
import { expect, it } from 'vitest';
import {
  consume,
  createWorld,
  DEAD,
  Job,
  jobFields,
  numbersOf,
  range,
  redisTest,
  sendJobs,
  STREAM,
  take,
} from './fixtures/world.js';

const digestOf = (layout) => createHash('sha256').update(layout).digest('hex').slice(0, 32);

function pack(...records) {
  const lengthOf = (bytes) => new Uint8Array(Uint32Array.of(bytes.length).buffer);
  return Buffer.concat(records.flatMap((bytes) => [lengthOf(bytes), bytes]));
}

/** An entry as docs/bridge.md describes it. */
function entry(changes) {
  const fields = { shmkit: '1', layout: digestOf(Job.layout), producer: 'p', id: '1' };
  return Object.entries({ ...fields, records: pack(Job.encode({ n: 1 })), ...changes }).flat();
}

redisTest('sets aside every kind of bad entry with its reason, and goes on', async () => {
  const { there, redis, drained, deadEntries, events } = await createWorld();
  const damaged = Job.layout.replace('"n"', '"m"');
  for (const layout of [Job.layout, damaged, utf8().layout])
    await redis('HSET', `${STREAM}:layouts`, digestOf(layout), layout);
  await redis('HSET', `${STREAM}:layouts`, 'a'.repeat(32), Job.layout);
  const cases = [
    [['hello', 'world'], /no field "shmkit"/],
    [range(1, 20_000).map(String), /no field "shmkit"/],
    [entry({ shmkit: '2\x1b[2J' }), /format is "2\\u001b/],
    [entry({ records: '' }), /no records/],
    [entry({ records: 'abc' }), /cut short/],
    [entry({ records: Buffer.from([255, 255, 255, 255, 1]) }), /cut short/],
    [entry({ records: Buffer.alloc(4 * 4097) }), /more than 4096/],
    [entry({ records: pack(Buffer.alloc(Job.size + 1)) }), /where a record takes/],
    ...['0', '-1', '1.5', '1e3', String(2 ** 53)].map((id) => [
      entry({ id }),
      /do not lie between/,
    ]),
    [entry({ producer: '' }), /Its producer must be/],
    [entry({ producer: 'x'.repeat(256) }), /Its producer must be/],
    [entry({ producer: Buffer.from([255]) }), /not UTF-8/],
    [entry({ layout: 'short' }), /no digest/],
    [entry({ layout: 'b'.repeat(32) }), /is not in/],
    [entry({ layout: 'a'.repeat(32) }), /altered/],
    [entry({ layout: digestOf(damaged) }), /checksum/],
    [entry({ layout: digestOf(utf8().layout) }), /different codecs/],
  ];
  for (const [fields] of cases) await redis('XADD', STREAM, '*', ...fields);
  const mixed = pack(Job.encode({ n: 7 }), Buffer.alloc(Job.size, 255), Job.encode({ n: 9 }));
  await redis('XADD', STREAM, '*', ...entry({ id: '7', records: mixed }));

  const inbound = there.inbound();
  const messages = await consume(there.consumer(), 2);
  expect(messages).toMatchObject([7, 9].map((n) => ({ id: n, producerId: 'p', value: { n } })));
  await drained();
  const dead = await deadEntries();
  expect(dead).toMatchObject([
    ...cases.map(([, reason]) => ({ reason: expect.stringMatching(reason) })),
    { id: '8' },
  ]);
  expect(dead[0].hello).toBe('world');
  expect(inbound.stats()).toEqual({ carried: 2, setAside: dead.length });
  expect(events.filter(({ type }) => type === 'set-aside')).toHaveLength(dead.length);
  expect(events.map(({ message }) => message).join()).not.toContain('\x1b');
});

redisTest("gets past a record that fits its layout but not the consumer's own schema", async () => {
  const { here, there, deadEntries, drained } = await createWorld();
  here.outbound();
  there.inbound({ capacity: 4, claimAfterMs: 400 });
  const producer = here.producer({}, msgpack());
  await producer.send('no job');
  await sendJobs(producer, 2, 20);
  const consumer = there.consumer({}, msgpack(Type.Object(jobFields)));
  await expect(take(consumer, 1)).rejects.toMatchObject({ name: 'SchemaError' });
  expect(numbersOf(await consume(consumer, 19))).toEqual(range(2, 20));
  await drained();
  expect(await deadEntries()).toMatchObject([{ id: '1', producer: producer.producerId }]);
});

redisTest('sets aside local dead letters and discarded records', async () => {
  const { here, there, deadEntries, drained } = await createWorld();
  here.outbound();
  there.inbound();
  await sendJobs(here.producer({ producerId: 'p' }), 1, 3);
  const consumer = there.consumer({ maxDeliveries: 1 });
  const [first, second] = await take(consumer, 2);
  await until(() => consumer.stats().queued === 1);
  first.ack();
  second.nack();
  consumer.clear();
  await drained();
  expect(consumer.deadLetters()).toMatchObject([{ producerId: 'p', id: 2 }]);
  expect(await deadEntries()).toMatchObject([
    { id: '2', reason: expect.stringContaining('maxDeliveries') },
    { id: '3', reason: expect.stringContaining('clear()') },
  ]);
});

redisTest('requeues what an old consumer could not read, for its own group only', async () => {
  const { here, there, machine, url, length, drained, saw } = await createWorld();
  const Wider = record(Type.Object({ n: Type.String({ maxLength: 4 }) }));
  const other = machine();
  here.outbound({ groups: ['shmkit', 'other'] });
  there.inbound();
  other.inbound({ group: 'other' });
  const [old, bystander] = [there.consumer(), other.consumer({}, Wider)];
  await here.producer({ producerId: 'p' }, Wider).send({ n: 'one' });
  await saw('set-aside', /record 1 of producer "p".*cannot read/);
  await consume(bystander, 1);
  await drained();
  old.close();
  const upgraded = there.consumer({}, Wider);
  expect(await requeue('jobs', { url })).toBe(1);
  expect(await consume(upgraded, 1)).toMatchObject([
    { producerId: 'p', id: 1, value: { n: 'one' } },
  ]);
  await drained();
  expect([bystander.tryReceive(), await length(DEAD), await requeue('jobs', { url })]).toEqual([
    undefined,
    0,
    0,
  ]);
});

redisTest('logs in with a password, and never shows one', async () => {
  const { here, there, server, events, saw } = await createWorld(['--requirepass', 'r1ght/secret']);
  const urlWith = (password) => `unix://:${encodeURIComponent(password)}@${server.socket}`;
  const failures = [
    here.outbound({ url: urlWith('wr0ng/secret') }).done,
    there.inbound({ url: urlWith('wr0ng/secret') }).done,
    here.outbound().done,
    requeue('jobs', { url: urlWith('wr0ng/secret') }),
  ].map((promise) => promise.catch((error) => error));
  const errors = await Promise.all(failures);
  for (const error of errors) expect(error.code).toBe('ERR_SHM_PERMISSION');
  const url = urlWith('r1ght/secret');
  const bridges = [here.outbound({ url }), there.inbound({ url })];
  await sendJobs(here.producer(), 1, 1);
  await consume(there.consumer(), 1);
  await server.kill();
  await saw('retrying');
  expect(inspect([errors, events, bridges], { depth: null, showHidden: true })).not.toContain(
    'secret',
  );
});

redisTest('refuses a key that holds something else, and leaves it alone', async () => {
  const { here, there, redis } = await createWorld();
  await redis('SET', STREAM, 'mine');
  const outcomes = await Promise.allSettled([here.outbound().done, there.inbound().done]);
  expect(outcomes.map(({ reason }) => reason.code)).toEqual([
    'ERR_SHM_MISMATCH',
    'ERR_SHM_MISMATCH',
  ]);
  expect(await redis('GET', STREAM)).toBe('mine');
});

it.each([
  [OutboundBridge, { url: undefined }, /url must be/],
  [OutboundBridge, { url: 'http://:secret@host.invalid' }, /url must be/],
  [OutboundBridge, { url: 'redis://:secret@' }, /url must be/],
  [OutboundBridge, { url: 'redis://user.invalid:1#secret@host.invalid' }, /url must be/],
  [OutboundBridge, { group: 'g' }, /no option "group"/],
  [OutboundBridge, { groups: 'g' }, /groups must be an array/],
  [OutboundBridge, { maxEntries: 0 }, /maxEntries/],
  [OutboundBridge, { recordsPerEntry: 4097 }, /recordsPerEntry/],
  [OutboundBridge, { stream: '' }, /stream/],
  [InboundBridge, { capacity: 0 }, /capacity/],
  [InboundBridge, { claimAfterMs: 1 }, /claimAfterMs/],
  [InboundBridge, { member: 5 }, /member/],
  [InboundBridge, { onEvent: true }, /onEvent/],
])('refuses bad options before it makes anything (%#)', (Bridge, options, pattern) => {
  const url = `unix://${process.env.SHMKIT_DIR}/none.sock`;
  let error;
  try {
    Bridge.open('jobs', { url, ...options }).close();
  } catch (thrown) {
    error = thrown;
  }
  expect(error).toMatchObject({
    code: 'ERR_SHM_INVALID_ARGUMENT',
    message: expect.stringMatching(pattern),
  });
  expect(inspect(error)).not.toContain('secret');
  expect(readdirSync(process.env.SHMKIT_DIR)).toEqual([]);
});
