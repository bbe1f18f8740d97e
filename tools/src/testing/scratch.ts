import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';

/** Where to make private folders for pools: in memory when the machine allows it. */
export function scratchRoot(): string {
  return existsSync('/dev/shm') ? '/dev/shm' : tmpdir();
}
