import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Channel, Consumer, Producer, Stream, Subscriber } from '@shmkit/exchange';
import { msgpack, record } from '@shmkit/serialize';
import { until } from '@shmkit/tools/testing';
import { Type } from '@sinclair/typebox';
import { describe, expect, test } from 'vitest';
import { LineEncoder } from '../dist/input/line-encoder.js';
import { readLines } from '../dist/input/lines.js';
import { Order } from './fixtures/order.js';
import { kept, shmkit, start } from './fixtures/shmkit.js';

const FILE = fileURLToPath(new URL('fixtures/orders.jsonl', import.meta.url));
const TEXT = readFileSync(FILE, 'utf8');
const ORDERS = [
  { item: 'café', count: 2 },
  { item: '𝄞 clef', count: 1, serial: 9007199254740993n },
  { item: 'tea, green', count: 1000 },
];

function drain(consumer) {
  const values = [];
  consumer.drain((value) => void values.push(value), 1000);
  return values;
}

test('a file goes into every kind of exchange', async () => {
  const consumer = kept(Consumer.open('exchange', Order));
  const subscriber = kept(Subscriber.open('broadcast', Order));
  const channel = kept(Channel.open('channel', Order, { capacity: 3 }));
  const emitted = [];
  kept(Stream.open('stream', Order)).subscribe((value) => emitted.push(value));
  for (const name of ['exchange', 'broadcast', 'channel', 'stream']) {
    expect(await shmkit(['send', name, FILE])).toMatchObject({
      code: 0,
      stdout: 'Sent 3 records.\n',
    });
  }
  expect(drain(consumer)).toEqual(ORDERS);
  expect(ORDERS.map(() => subscriber.tryReceive())).toEqual(ORDERS);
  expect(ORDERS.map(() => channel.tryReceive())).toEqual(ORDERS);
  await until(() => emitted.length === 3);
  expect(emitted).toEqual(ORDERS);
});

test('lines are checked against the newest layout, or the one that --layout names', async () => {
  const fields = { count: Type.Integer({ minimum: 0, maximum: 9 }) };
  const First = record(Type.Object(fields));
  const Second = record(Type.Object({ ...fields, isRush: Type.Boolean() }), {
    version: 2,
    migrate: { 1: (old) => ({ ...old, isRush: false }) },
  });
  Producer.open('orders', First).close();
  const consumer = kept(Consumer.open('orders', Second));
  const send = (...flags) => shmkit(['send', 'orders', ...flags], '{"count":3}');
  expect(await send()).toMatchObject({ code: 1, stderr: expect.stringContaining('isRush') });
  expect((await send('--layout', 1)).code).toBe(0);
  expect((await send('--layout', 3)).stderr).toMatch(/no layout 3: 1 is .*; 2 is /);
  expect(drain(consumer)).toEqual([{ count: 3, isRush: false }]);
});

test('a bad line is reported with its number, its field, and how many were sent', async () => {
  const consumer = kept(Consumer.open('orders', Order));
  const input = `${TEXT}\n{"item":"tea","count":0}\n${TEXT}`;
  const dry = await shmkit(['send', 'orders', '--dry-run'], input);
  expect([dry.code, drain(consumer)]).toEqual([1, []]);
  const { code, stdout, stderr } = await shmkit(['send', 'orders', '--json'], input);
  expect(stderr).toMatch(/Line 5: Field count: .*\n.*Sent 3 records before line 5/);
  expect([code, JSON.parse(stdout), drain(consumer)]).toMatchObject([
    1,
    { sent: 3, line: 5 },
    ORDERS,
  ]);
});

test('when there is no room, a time-out or a signal tells how far it got', async () => {
  const consumer = kept(Consumer.open('orders', Order));
  const timedOut = await shmkit(['send', 'orders', FILE, '--capacity', 2, '--timeout-ms', 10]);
  expect(timedOut).toMatchObject({
    code: 4,
    stderr: expect.stringContaining('Sent 2 records before line 3'),
  });
  const run = start(['send', 'orders', FILE, '--capacity', 1]);
  await until(() => consumer.stats().queued === 3);
  run.child.process.kill('SIGINT');
  expect(await run.done).toMatchObject({
    code: 130,
    stderr: expect.stringContaining('Sent 1 record before'),
  });
});

test('what tail prints, send takes', async () => {
  const values = [
    new Map([[1n, new Date(5)]]),
    { $date: 'text' },
    '\x1b\u2028',
    new Uint8Array([1]),
    NaN,
  ];
  kept(Producer.open('from', msgpack())).trySendMany(values);
  const consumer = kept(Consumer.open('to', msgpack()));
  const { stdout } = await shmkit(['tail', 'from', '--values', '--no-follow']);
  const sent = shmkit(['send', 'to', '--wait', '--producer-id', 'copy'], stdout);
  for (const value of values) {
    const message = await consumer.receive();
    expect([message.producerId, message.value]).toEqual(['copy', value]);
    message.ack();
  }
  expect((await sent).code).toBe(0);
});

describe('reading lines', () => {
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const windows = TEXT.replaceAll('\n', '\r\n');

  async function read(bytes, chunkBytes) {
    const chunks = [];
    for (let at = 0; at < bytes.length; at += chunkBytes)
      chunks.push(bytes.subarray(at, at + chunkBytes));
    const encoder = new LineEncoder(Order.layout);
    const found = [];
    for await (const lines of readLines(chunks)) {
      for (const line of lines) {
        const encoded = encoder.encode(line.text());
        if (encoded) found.push([line.number, Order.decode(encoded)]);
      }
    }
    return found;
  }

  test.each([
    ['a byte-order mark and CRLF', Buffer.from(`\ufeff${windows}`)],
    ['CR, and no last line end', Buffer.from(TEXT.trim().replaceAll('\n', '\r'))],
    ['blank lines and Ctrl-Z at the end', Buffer.from(`${windows} \t\r\n\r\n\x1a`)],
    ['UTF-16LE', utf16(`\ufeff${windows}`)],
    ['UTF-16BE', utf16(`\ufeff${windows}`).swap16()],
    ['UTF-16LE with no mark', utf16(TEXT)],
    ['UTF-16BE with no mark', utf16(TEXT).swap16()],
  ])('%s, however the bytes arrive', async (_, bytes) => {
    for (const chunkBytes of [1, 2, 3, 7, 4096]) {
      expect(await read(bytes, chunkBytes)).toEqual(
        ORDERS.map((order, index) => [index + 1, order]),
      );
    }
  });

  test('a bare integer beyond 2^53 is not rounded', async () => {
    const line = '{"item":"9007199254740993","count":1,"serial":9007199254740993}';
    expect(await read(Buffer.from(line), 99)).toEqual([
      [1, { item: '9007199254740993', count: 1, serial: 9007199254740993n }],
    ]);
  });

  test.each([
    [Buffer.from(TEXT, 'latin1'), 'not valid UTF-8'],
    [utf16(TEXT).subarray(0, -1), 'middle of a UTF-16LE character'],
    [Buffer.from([0x1f, 0x8b, 8, 0]), 'gzip'],
    ['{"item":"tea","count":1,"serail":5}', 'Field serail: the layout has no such field'],
    ['{"item":"tea","count":1e999}', 'too large'],
    ['[\n{"item":"tea","count":1}\n]', 'jq -c'],
  ])('refusal %#', async (input, message) => {
    await expect(read(Buffer.from(input), 99)).rejects.toThrow(message);
  });
});
