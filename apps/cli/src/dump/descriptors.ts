// Blocking reads and writes that also suit a pipe which somebody has made non-blocking.
import { readSync, writeSync } from 'node:fs';

const RETRY_MS = 1;
const sleeper = new Int32Array(new SharedArrayBuffer(4));

function whenReady(call: () => number): number {
  for (;;) {
    try {
      return call();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      Atomics.wait(sleeper, 0, 0, RETRY_MS);
    }
  }
}

export function writeAll(fd: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) done += whenReady(() => writeSync(fd, bytes, done));
}

/** Fewer bytes mean that the input has ended. */
export function readUpTo(fd: number, byteLength: number): Buffer {
  const bytes = Buffer.allocUnsafe(byteLength);
  for (let done = 0; done < byteLength;) {
    const count = whenReady(() => readSync(fd, bytes, done, byteLength - done, null));
    if (count === 0) return bytes.subarray(0, done);
    done += count;
  }
  return bytes;
}
