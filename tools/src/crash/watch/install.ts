import { register } from 'node:module';
import { watchBuiltins } from './builtins.js';
import { probe } from './probe.js';
import { PROBE } from './rewrite.js';

/** From here on the packages report their stores. Throws when one was loaded too early for that. */
export async function install(): Promise<void> {
  Object.defineProperty(globalThis, PROBE, { value: probe });
  watchBuiltins();
  register('./loader.js', import.meta.url);
  for (const name of ['@shmkit/native', '@shmkit/serialize', '@shmkit/pool']) {
    await import(name);
    if (!probe.modules.has(import.meta.resolve(name))) {
      throw new Error(`Import @shmkit/tools/crash before ${name}, or its stores cannot be seen.`);
    }
  }
}
