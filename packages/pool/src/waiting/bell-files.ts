import { lstatSync, readdirSync, unlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/**
 * A participant's doorbell lies beside the pool from its first wait to its close, at this path with
 * its owner id appended. A copy of the file has the same pool id, so the inode is in it too.
 */
export function bellPrefix(poolPath: string, poolId: string): string {
  const inode = lstatSync(poolPath, { bigint: true, throwIfNoEntry: false })?.ino ?? 0;
  return join(dirname(poolPath), `.shmkit-bell-${poolId}-${inode}-`);
}

/** Splits a doorbell's path into its `bellPrefix` and its owner. Undefined for any other path. */
export function parseBellPath(path: string): { prefix: string; owner: number } | undefined {
  const owner = /^\.shmkit-bell-[\da-f]{16}-\d+-(\d+)$/.exec(basename(path))?.[1];
  return owner ? { prefix: path.slice(0, -owner.length), owner: Number(owner) } : undefined;
}

export function removeBell(path: string): void {
  try {
    unlinkSync(path);
  } catch {
    // It is gone already, or is another user's; an unused doorbell harms nobody.
  }
}

export function removeBells(prefix: string): void {
  const directory = dirname(prefix);
  let names: string[];
  try {
    names = readdirSync(directory);
  } catch {
    return; // As above.
  }
  for (const name of names)
    if (name.startsWith(basename(prefix))) removeBell(join(directory, name));
}
