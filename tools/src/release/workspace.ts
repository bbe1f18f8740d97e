import { spawnSync, type SpawnSyncOptions } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export const ROOT = join(import.meta.dirname, '../../..');

export interface Package {
  /** Relative to the repository. */
  folder: string;
  name: string;
  version: string;
  exports?: Record<string, string | { types: string }>;
}

export function packageAt(folder: string, root: string = ROOT): Package {
  return { ...JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8')), folder };
}

/** The packages that users import. */
export function libraries(): Package[] {
  return readdirSync(join(ROOT, 'packages')).map((name) => packageAt(`packages/${name}`));
}

/** A package's public entries: what to import, and the file that declares it. */
export function entriesOf({ folder, name, exports = {} }: Package): [string, string][] {
  return Object.entries(exports).flatMap(([subpath, target]): [string, string][] =>
    typeof target === 'string' || subpath === './internal'
      ? []
      : [[join(name, subpath), join(ROOT, folder, target.types)]],
  );
}

/** A program that the workspace has installed. */
export function tool(name: string): string {
  return join(ROOT, 'node_modules/.bin', name);
}

/** Gives what a command printed. When it fails, throws with that. */
export function run(command: string[], options: SpawnSyncOptions = {}): string {
  const [program, ...args] = command;
  const result = spawnSync(program, args, {
    cwd: ROOT,
    ...options,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (result.status === 0) return result.stdout;
  throw new Error(`${command.join(' ')} failed:\n${result.error ?? result.stdout + result.stderr}`);
}

const temporaryFolders: string[] = [];
process.on('exit', () => {
  for (const folder of temporaryFolders) rmSync(folder, { recursive: true, force: true });
});

/** An empty folder that is removed when the process exits. */
export function temporaryFolder(parent: string = tmpdir()): string {
  mkdirSync(parent, { recursive: true });
  const folder = mkdtempSync(join(parent, 'shmkit-check-'));
  temporaryFolders.push(folder);
  return folder;
}

export function writeFiles(folder: string, files: Record<string, string>): void {
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
}
