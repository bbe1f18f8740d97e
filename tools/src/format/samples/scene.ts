import { writeSync } from 'node:fs';
import { Pool, type PoolOptions } from '@shmkit/pool';

/** Tells the intended kill from any other. */
export const LAST_WORDS = 'written';

export function die(): void {
  writeSync(process.stdout.fd, LAST_WORDS);
  process.kill(process.pid, 'SIGKILL');
}

/** Opens a pool and fills its free memory, so that spare bytes which nobody zeroes show. */
export function openSoiled(name: string, options?: PoolOptions): Pool {
  const pool = Pool.open(name, options);
  const blocks = Array.from({ length: 100 }, () => pool.allocate(4096 - 24));
  for (const block of blocks) pool.view(block).fill(0xa5);
  for (const block of blocks) pool.free(block);
  return pool;
}

/** A real stack would name this machine's files. */
export function sampleError(): Error {
  return Object.assign(new RangeError('too far'), { code: 'E_FAR', stack: 'RangeError: too far' });
}
