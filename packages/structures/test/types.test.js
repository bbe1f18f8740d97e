import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

test('the types of keys and values are inferred', () => {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const files = ['maps', 'ordered'].map((folder) =>
    fileURLToPath(new URL(`${folder}/fixtures/types.ts`, import.meta.url)),
  );
  const flags =
    '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node --lib esnext';
  const { stdout, status } = spawnSync(process.execPath, [tsc, ...flags.split(' '), ...files], {
    encoding: 'utf8',
  });
  expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
}, 120_000);
