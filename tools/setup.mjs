// Installs and builds whatever is missing or stale. Plain JavaScript: it runs before any compiler.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');

function modifiedMs(path) {
  return statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

/** Runs npm quietly, and shows its output only when it fails. */
function npm(...args) {
  const result = spawnSync('npm', args, { cwd: root, encoding: 'utf8', maxBuffer: 2 ** 28 });
  if (result.status === 0) return;
  console.error(result.error?.message ?? result.stdout + result.stderr);
  console.error(`Set-up failed in: npm ${args.join(' ')}`);
  process.exit(result.status ?? 1);
}

if (modifiedMs('node_modules/.package-lock.json') < modifiedMs('package-lock.json')) {
  console.error('Installing dependencies...');
  npm('ci', '--include=dev', '--ignore-scripts');
}
if (modifiedMs('tools/dist') === 0) console.error('Building...');
npm('run', 'build');
