import * as fs from 'node:fs';
import { MappedFile } from '@shmkit/native';
import { expect, test } from 'vitest';
import { expectCode, inDirectory } from './support.js';

function fileWith(content) {
  fs.writeFileSync(inDirectory('file'), content);
  return inDirectory('file');
}

test('any offset and length reads and writes just those bytes', () => {
  const page = MappedFile.pageSize;
  const content = Buffer.from(Array.from({ length: 3 * page + 5 }, (_, index) => index % 251));
  const path = fileWith(content);
  for (const [offset, length] of [
    [0],
    [1, 1],
    [page - 1, 2],
    [page, page],
    [page + 7],
    [3 * page + 5],
  ]) {
    const mapped = MappedFile.open(path, { offset, length });
    const expected = content.subarray(offset, length && offset + length);
    expect(Buffer.from(mapped.buffer).equals(expected)).toBe(true);
    new Uint8Array(mapped.buffer).reverse();
    expected.reverse();
    mapped.sync();
    mapped.close();
    expect(fs.readFileSync(path).equals(content)).toBe(true);
  }
});

test('an empty file gives an empty buffer', () => {
  const mapped = MappedFile.open(fileWith(''));
  mapped.sync();
  expect([mapped.size, mapped.buffer.byteLength]).toEqual([0, 0]);
});

test('writes through a read-only mapping never reach the file', () => {
  const path = fileWith('hello');
  const mapped = MappedFile.open(path, { readOnly: true });
  new Uint8Array(mapped.buffer).fill(0);
  mapped.sync();
  mapped.close();
  expect(fs.readFileSync(path, 'utf8')).toBe('hello');
});

test("a descriptor stays the caller's", () => {
  const fd = fs.openSync(fileWith('hello'), 'r');
  expectCode(() => MappedFile.open(fd), 'PERMISSION', /'r\+'/);
  MappedFile.open(fd, { readOnly: true }).close();
  const mapped = MappedFile.open(fd, { readOnly: true });
  fs.closeSync(fd);
  expect(Buffer.from(mapped.buffer).toString()).toBe('hello');
  expectCode(() => MappedFile.open(2 ** 30), 'INVALID_ARGUMENT');
});

test('a marker past 4 GiB of a sparse file is where fs finds it', () => {
  const path = fileWith('');
  fs.truncateSync(path, 5 * 2 ** 30);
  const offset = 2 ** 32 + 12_345;
  Buffer.from(MappedFile.open(path, { offset, length: 4 }).buffer).write('mark');
  const fd = fs.openSync(path, 'r');
  const found = Buffer.alloc(4);
  fs.readSync(fd, found, 0, 4, offset);
  fs.closeSync(fd);
  expect(found.toString()).toBe('mark');
  expect(fs.statSync(path).blocks).toBeLessThan(10_000);
});

test('close empties old views', () => {
  const mapped = MappedFile.open(fileWith('hello'));
  const view = new Uint8Array(mapped.buffer);
  mapped[Symbol.dispose]();
  mapped.close();
  expect([view.length, mapped.size, mapped.closed]).toEqual([0, 0, true]);
  expectCode(() => mapped.buffer, 'CLOSED');
  expectCode(() => mapped.sync(), 'CLOSED');
});

test('bad ranges and files are refused', () => {
  const path = fileWith('hello');
  for (const options of [{ offset: 6 }, { offset: -1 }, { offset: 2, length: 4 }, { size: 1 }]) {
    expectCode(() => MappedFile.open(path, options), 'INVALID_ARGUMENT');
  }
  expectCode(() => MappedFile.open(`${path}\0x`), 'INVALID_ARGUMENT');
  expectCode(() => MappedFile.open(inDirectory('missing')), 'NOT_FOUND');
  expectCode(() => MappedFile.open(process.env.SHMKIT_DIR, { readOnly: true }), 'FOREIGN');
});
