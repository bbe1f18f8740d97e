import { hasCode } from '@shmkit/native/internal';
// The checks that every pool in a scene gets, whatever the scenario is about.
import { readdirSync } from 'node:fs';
import { Pool } from '@shmkit/pool';
import type { Scene } from './scene.js';

/** Takes each pool's write lock, which rolls back what a dead holder left. */
export function lockPools(scene: Scene): void {
  forEachPool(scene, (pool) => pool.transaction(() => {}));
}

/** Throws unless each pool is sound, has no leak, and can still allocate. */
export function checkPools(scene: Scene): void {
  forEachPool(scene, (pool) => {
    const problems = pool.verify();
    if (problems.length > 0) throw new Error(`verify() of ${pool.name}: ${problems.join('; ')}`);
    try {
      pool.free(pool.allocate(1));
    } catch (error) {
      if (!hasCode(error, 'ERR_SHM_NO_SPACE')) throw error;
    }
  });
}

function forEachPool({ directory }: Scene, visit: (pool: Pool) => void): void {
  for (const entry of readdirSync(directory, { withFileTypes: true })) {
    if (!entry.isFile() || entry.name.startsWith('.')) continue;
    let pool: Pool;
    try {
      pool = Pool.open(entry.name, { directory, create: 'never' });
    } catch (error) {
      // A plain segment, or a last-close pool that went with its last holder.
      if (hasCode(error, 'ERR_SHM_FOREIGN') || hasCode(error, 'ERR_SHM_NOT_FOUND')) continue;
      throw error;
    }
    try {
      visit(pool);
    } finally {
      pool.close();
    }
  }
}
