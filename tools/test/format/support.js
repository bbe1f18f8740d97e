import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { SAMPLE_FOLDER } from '@shmkit/tools/format';

export { kept } from '@shmkit/tools/vitest';

export const sampleNames = (folder = SAMPLE_FOLDER) =>
  readdirSync(folder).map((file) => basename(file, '.gz'));

export const sampleBytes = (name, folder = SAMPLE_FOLDER) =>
  gunzipSync(readFileSync(join(folder, `${name}.gz`)));

/** Copies a sample into the test's directory, and gives its name. */
export function restore(name, bytes = sampleBytes(name)) {
  writeFileSync(join(process.env.SHMKIT_DIR, name), bytes, { mode: 0o600 });
  return name;
}
