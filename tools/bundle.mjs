// Writes the root package's entries into dist/: `shmkit/exchange` re-exports `@shmkit/exchange`, and
// so on for every public entry. Plain JavaScript: an install from git builds no tools.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const root = join(import.meta.dirname, '..');
const manifestOf = (folder) => JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'));

function write(path, text, mode) {
  mkdirSync(dirname(join(root, 'dist', path)), { recursive: true });
  writeFileSync(join(root, 'dist', path), text, { mode });
}

rmSync(join(root, 'dist'), { recursive: true, force: true });
for (const name of readdirSync(join(root, 'packages'))) {
  for (const subpath of Object.keys(manifestOf(`packages/${name}`).exports)) {
    if (subpath === './internal' || subpath === './package.json') continue;
    const entry = join(name, subpath);
    for (const extension of ['js', 'd.ts']) {
      write(`entries/${entry}.${extension}`, `export * from '@shmkit/${entry}';\n`);
    }
  }
}
const command = `../node_modules/@shmkit/cli/${manifestOf('apps/cli').bin.shmkit}`;
write('shmkit.js', `#!/usr/bin/env node\nimport '${command}';\n`, 0o755);
