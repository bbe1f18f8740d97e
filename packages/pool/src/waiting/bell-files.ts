import { readdirSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

function prefixOf(poolId: string): string {
  return `.shmkit-bell-${poolId}-`;
}

/** Where a participant's doorbell lies: beside the pool, from its first wait to its close. */
export function bellPath(directory: string, poolId: string, owner: number): string {
  return join(directory, prefixOf(poolId) + owner);
}

export function removeBell(path: string): void {
  try {
    unlinkSync(path);
  } catch {
    // It is gone already, or is another user's; an unused doorbell harms nobody.
  }
}

export function removeBells(directory: string, poolId: string): void {
  let names: string[];
  try {
    names = readdirSync(directory);
  } catch {
    return; // As above.
  }
  for (const name of names)
    if (name.startsWith(prefixOf(poolId))) removeBell(join(directory, name));
}
