import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

export const ROOT = join(import.meta.dirname, '../../..');

const COPIED = ['package.json', 'vitest.config.js', 'tsconfig.base.json', 'packages', 'tools'];

/** Copies the built packages and their tests into `copy`, where they import only one another. */
export function copyWorkspace(copy: string): void {
  for (const name of COPIED) {
    cpSync(join(ROOT, name), join(copy, name), {
      recursive: true,
      filter: (path) => !['src', 'build', 'tsconfig.json'].includes(basename(path)),
    });
  }
  mkdirSync(join(copy, 'node_modules/@shmkit'), { recursive: true });
  for (const name of readdirSync(join(ROOT, 'node_modules'))) {
    if (name.startsWith('.') || name === '@shmkit') continue;
    symlinkSync(join(ROOT, 'node_modules', name), join(copy, 'node_modules', name));
  }
  for (const name of readdirSync(join(ROOT, 'node_modules/@shmkit'))) {
    const folder = [join(copy, 'packages', name), join(copy, name)].find(existsSync);
    if (folder) symlinkSync(folder, join(copy, 'node_modules/@shmkit', name));
  }
}
