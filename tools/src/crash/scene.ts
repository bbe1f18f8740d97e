import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Pool } from '@shmkit/pool';
import { scratchRoot } from '../testing/index.js';

interface Closable {
  close(): unknown;
}

/** A private folder, which is SHMKIT_DIR while the scene lasts, and the handles opened in it. */
export class Scene {
  private readonly handles: Closable[] = [];
  private defaultPool: Pool | undefined;

  constructor(readonly directory: string) {}

  /** A pool with default options, opened on first use. */
  get pool(): Pool {
    return (this.defaultPool ??= this.keep(Pool.open('pool', { directory: this.directory })));
  }

  /** Closes `handle` when the scene ends. */
  keep<Handle extends Closable>(handle: Handle): Handle {
    this.handles.push(handle);
    return handle;
  }

  async close(): Promise<void> {
    this.defaultPool = undefined;
    for (const handle of this.handles.splice(0).reverse()) await handle.close();
  }
}

export async function inNewScene<T>(play: (scene: Scene) => Promise<T>): Promise<T> {
  const outer = process.env.SHMKIT_DIR;
  const scene = new Scene(mkdtempSync(join(outer ?? scratchRoot(), 'shmkit-crash-')));
  process.env.SHMKIT_DIR = scene.directory;
  try {
    return await play(scene);
  } finally {
    if (outer === undefined) delete process.env.SHMKIT_DIR;
    else process.env.SHMKIT_DIR = outer;
    await scene.close();
    rmSync(scene.directory, { recursive: true, force: true });
  }
}
