import { execFileSync, spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Segment } from '@shmkit/native';
import { Pool } from '@shmkit/pool';
import {
  QueueReader,
  QueueWriter,
  StreamReader,
  StreamWriter,
} from '@shmkit/structures/libsharedmemory';
import { Child, until } from '@shmkit/tools/testing';
import { coded } from '@shmkit/tools/vitest';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

const scratch = fs.mkdtempSync(join(tmpdir(), 'shmkit-peer-'));
const program = join(scratch, 'peer');
const source = join(import.meta.dirname, 'peer.cpp');
beforeAll(() => void execFileSync('g++', ['-std=c++17', source, '-o', program]));
afterAll(() => fs.rmSync(scratch, { recursive: true }));

const pathOf = (name) => join(process.env.SHMKIT_DIR, name);
const startCpp = (role, count = 0, prefix = 'cpp') =>
  new Child(spawn(program, [role, pathOf('a'), String(count), prefix]));
const words = () => new Uint32Array(Segment.open('a').buffer, 0, 7);
const numbered = (prefix, count) => Array.from({ length: count }, (_, n) => `${prefix}:${n}`);

describe('stream', () => {
  test('a reader that starts first follows each C++ writer, and acknowledges', async () => {
    const reader = StreamReader.open('a', { size: 1024 });
    expect([reader.peek(), reader.tryReceive()]).toEqual([undefined, undefined]);
    for (let start = 0; start < 2; start++) {
      const writer = startCpp('write-stream');
      expect(await reader.receive()).toBe('héllo');
      expect(reader.receiveSync({ timeoutMs: 30_000 })).toEqual(Float32Array.of(1.5, -2));
      expect(await reader.receive()).toEqual(Float64Array.of(0.1, 1e300));
      await writer.finished();
    }
  });

  test('C++ reads each type, with the flags and revisions of the format', async () => {
    const writer = StreamWriter.open('a', { size: 64 });
    const reader = startCpp('read-stream', 3);
    writer.write('héllo');
    await writer.whenRead();
    writer.write(Float32Array.of(0, 1.5, -2).subarray(1));
    writer.whenReadSync({ timeoutMs: 30_000 });
    writer.write(Float64Array.of(0.25));
    await reader.finished();
    expect(reader.output).toBe('1 3 héllo\n2 4 1.5 -2\n3 9 0.25\n');
  });

  test('a value is never torn under a busy C++ writer', async () => {
    const reader = StreamReader.open('a', { size: 4096 });
    const writer = startCpp('flood-stream', 100_000);
    for (let last = 0; last < 100_000;) {
      const values = reader.receiveSync({ timeoutMs: 30_000 });
      const [n] = values;
      const isWhole = n > last && values.length === (n % 500) + 1 && values.every((v) => v === n);
      if (!isWhole) expect.fail(`After ${last} came ${values}`);
      last = n;
    }
    await writer.finished();
  });

  test('only receiving acknowledges, and revisions wrap', () => {
    const writer = StreamWriter.open('a', { size: 28 });
    writer.write('');
    words().fill(2 ** 32 - 1, 1, 3);
    writer.write('\ufeff😀');
    const reader = StreamReader.open('a');
    expect([reader.peek(), reader.hasNewData, writer.isRead]).toEqual(['\ufeff😀', true, false]);
    expect([reader.tryReceive(), reader.tryReceive()]).toEqual(['\ufeff😀', undefined]);
    expect([writer.isRead, words()[1], reader.peek()]).toEqual([true, 0, '\ufeff😀']);
  });

  test('a value that cannot be stored exactly is refused, and the last one stays', () => {
    const writer = StreamWriter.open('a', { size: 24 });
    writer.write('full');
    expect(() => writer.write('fullé')).toThrow(coded('ERR_SHM_LIMIT', /6 bytes.*room for 4/));
    for (const value of ['\ud800', [1], Int32Array.of(1), null]) {
      expect(() => writer.write(value)).toThrow(coded('ERR_SHM_INVALID_ARGUMENT'));
    }
    expect(StreamReader.open('a').peek()).toBe('full');
  });

  test('a lock that is never released times out, and the event loop runs meanwhile', async () => {
    const writer = StreamWriter.open('a', { size: 64, lockTimeoutMs: 20 });
    const reader = StreamReader.open('a', { lockTimeoutMs: 20 });
    writer.write('x');
    words()[4] = 1;
    const stuck = coded('ERR_SHM_TIMEOUT', /lock is held.*unlink/);
    expect(() => writer.write('y')).toThrow(stuck);
    expect(() => reader.receiveSync()).toThrow(stuck);
    await expect(reader.receive()).rejects.toEqual(stuck);
    const patient = StreamReader.open('a', { lockTimeoutMs: Infinity }).receive();
    setTimeout(() => (words()[4] = 0), 5);
    expect(await patient).toBe('x');
  });

  test('a damaged size is reported, and the lock is released', () => {
    const reader = StreamReader.open('a', { size: 64 });
    StreamWriter.open('a').write('x');
    words()[3] = 45;
    expect(() => reader.tryReceive()).toThrow(coded('ERR_SHM_CORRUPT'));
    expect(words()[4]).toBe(0);
  });
});

describe('queue', () => {
  const shape = { capacity: 4, maxMessageSize: 13 };

  test('writers and readers in both languages pass each message once, in order', async () => {
    const count = 3000;
    const writer = QueueWriter.open('a', { capacity: 61, maxMessageSize: 13 });
    const reader = QueueReader.open('a');
    const cppReader = startCpp('consume');
    const cppWriter = startCpp('produce', count);
    const received = [];
    const writing = (async () => {
      for (const message of numbered('node', count)) await writer.push(message);
      await cppWriter.finished();
      await Promise.all([writer.push('end'), writer.push('end')]);
    })();
    for (let message; (message = await reader.pop()) !== 'end';) received.push(message);
    await Promise.all([writing, cppReader.finished()]);

    const shares = [received, cppReader.output.split('\n').slice(0, -1)];
    expect(shares.flat().sort()).toEqual(
      [...numbered('cpp', count), ...numbered('node', count)].sort(),
    );
    for (const share of shares) {
      for (const prefix of ['cpp', 'node']) {
        const order = share.filter((m) => m.startsWith(prefix)).map((m) => Number(m.split(':')[1]));
        expect(order).toEqual(order.toSorted((a, b) => a - b));
      }
    }
  });

  test('a reader empties the old file before it follows a restarted C++ writer', async () => {
    const first = startCpp('create-and-produce', 3, 'old');
    await first.finished();
    const reader = QueueReader.open('a');
    const orphan = QueueWriter.open('a');
    const second = startCpp('create-and-produce', 20, 'new');
    await until(() => !orphan.isLinked);
    const received = await Promise.all(Array.from({ length: 23 }, () => reader.pop()));
    expect(received).toEqual([...numbered('old', 3), ...numbered('new', 20)]);
    await second.finished();
  });

  test('pending pushes keep their order and their bytes', async () => {
    const writer = QueueWriter.open('a', { capacity: 1, maxMessageSize: 1 });
    const reader = QueueReader.open('a', { encoding: 'binary' });
    const reused = Buffer.alloc(1);
    const pushes = [1, 2, 3].map((n) => writer.push(reused.fill(n)));
    expect([writer.tryPush('x'), writer.size, reader.peek()]).toEqual([false, 1, Uint8Array.of(1)]);
    for (const n of [1, 2, 3]) expect(await reader.pop()).toEqual(Uint8Array.of(n));
    await Promise.all(pushes);
  });

  test('a message that is not UTF-8 stays for a binary reader', () => {
    QueueWriter.open('a', shape).pushSync(Uint8Array.of(255));
    expect(() => QueueReader.open('a').tryPop()).toThrow(coded('ERR_SHM_MISMATCH', /'binary'/));
    expect(QueueReader.open('a', { encoding: 'binary' }).popSync()).toEqual(Uint8Array.of(255));
  });

  test('waits time out, abort and end at close, and take nothing', async () => {
    const reader = QueueReader.open('a', shape);
    expect(() => reader.popSync({ timeoutMs: 5 })).toThrow(
      coded('ERR_SHM_TIMEOUT', /5 ms for a message/),
    );
    await expect(reader.pop({ timeoutMs: 5 })).rejects.toEqual(coded('ERR_SHM_TIMEOUT'));
    await expect(reader.pop({ signal: AbortSignal.timeout(5) })).rejects.toHaveProperty(
      'name',
      'TimeoutError',
    );
    QueueWriter.open('a').tryPush('');
    expect(await reader.pop()).toBe('');
    const pending = reader.pop();
    reader.close();
    reader.close();
    await expect(pending).rejects.toEqual(coded('ERR_SHM_CLOSED'));
    expect(() => reader.tryPop()).toThrow(coded('ERR_SHM_CLOSED'));
  });

  test.each([
    ['readIndex', 1],
    ['count', 3],
    ['length', 7],
  ])('a damaged %s is reported', (_field, word) => {
    const reader = QueueReader.open('a', shape);
    QueueWriter.open('a').tryPush('x');
    new Uint32Array(Segment.open('a').buffer)[word] = 14;
    expect(() => reader.tryPop()).toThrow(coded('ERR_SHM_CORRUPT'));
  });

  test('other shapes, other files and bad options are refused', () => {
    QueueWriter.open('a', shape);
    StreamWriter.open('stream', { size: 64 }).write('some text');
    Pool.open('pool').close();
    expect(() => QueueReader.open('a', { capacity: 5 })).toThrow(
      coded('ERR_SHM_MISMATCH', /capacity 4, but 5/),
    );
    expect(() => StreamReader.open('stream', { size: 65 })).toThrow(
      coded('ERR_SHM_MISMATCH', /64, but 65/),
    );
    for (const name of ['stream', 'pool'])
      expect(() => QueueReader.open(name)).toThrow(coded('ERR_SHM_FOREIGN'));
    for (const name of ['a', 'pool'])
      expect(() => StreamWriter.open(name)).toThrow(coded('ERR_SHM_FOREIGN'));
    expect(() => QueueReader.open('b')).toThrow(coded('ERR_SHM_NOT_FOUND'));
    for (const options of [
      { capacity: 0 },
      { capacity: 2 ** 31 },
      { capacity: undefined, create: 'exclusive' },
      { lifetime: 'last-close' },
      { encoding: 'latin1' },
      { lockTimeoutMs: -1 },
    ]) {
      expect(() => QueueReader.open('b', { ...shape, ...options })).toThrow(
        coded('ERR_SHM_INVALID_ARGUMENT'),
      );
    }
    expect(Segment.exists('b')).toBe(false);
  });

  test('open waits for a creator that has named the file but not yet filled it in', async () => {
    const writer = startCpp('create-and-produce', 1);
    await until(() => Segment.exists('a'));
    expect(await QueueReader.open('a').pop()).toBe('cpp:0');
    await writer.finished();
  });
});
