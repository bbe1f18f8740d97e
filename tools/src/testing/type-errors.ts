import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

const FLAGS =
  '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node --lib esnext';

/** What a strict compiler has against these files, as a user would compile them; '' for nothing. */
export function typeErrorsOf(files: readonly URL[]): string {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const args = [tsc, ...FLAGS.split(' '), ...files.map((file) => fileURLToPath(file))];
  const { stdout, stderr, status } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  return status === 0 ? '' : `tsc ended with ${status}:\n${stdout}${stderr}`;
}
