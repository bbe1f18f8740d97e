import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { scratchRoot } from '../testing/scratch.js';
import { SAMPLES } from './samples/index.js';
import { LAST_WORDS } from './samples/scene.js';

/** Where the samples of the present format version are kept. */
export const SAMPLE_FOLDER = fileURLToPath(
  new URL('../../test/format/samples/v1', import.meta.url),
);

const AUTHOR = fileURLToPath(new URL('author.js', import.meta.url));

interface WriteOptions {
  /** Default: all of them. */
  names?: string[];
  overwrite?: boolean;
}

function runAuthor(directory: string, names: string[]): void {
  const { stdout, stderr, signal } = spawnSync(process.execPath, [AUTHOR, ...names], {
    env: { ...process.env, SHMKIT_DIR: directory },
    encoding: 'utf8',
  });
  if (signal === 'SIGKILL' && stdout === LAST_WORDS) return;
  throw new Error(`The process that writes the samples ended early:\n${stderr}`);
}

/** Writes each sample into `folder` as `<name>.gz`, and gives their paths. */
export function writeSamples(folder: string, options: WriteOptions = {}): string[] {
  const known = Object.keys(SAMPLES);
  const { names = known, overwrite = false } = options;
  const pathOf = (name: string): string => join(folder, `${name}.gz`);
  for (const name of names) {
    if (!known.includes(name)) {
      throw new Error(`There is no sample "${name}". Choose from: ${known.join(', ')}.`);
    }
    if (!overwrite && existsSync(pathOf(name))) {
      throw new Error(
        `${pathOf(name)} exists, and stands for data that users have stored. Name only new samples, or pass --overwrite if no release has written this format.`,
      );
    }
  }
  const directory = mkdtempSync(join(scratchRoot(), 'shmkit-samples-'));
  try {
    runAuthor(directory, names);
    mkdirSync(folder, { recursive: true });
    for (const name of names) {
      writeFileSync(pathOf(name), gzipSync(readFileSync(join(directory, name)), { level: 9 }));
    }
    return names.map(pathOf);
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}
