import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { isOnPath } from '../../testing/index.js';
import type { Contender, CppRole } from './suite.js';

const toolsFolder = join(import.meta.dirname, '../../..');
const sourceFolder = join(toolsFolder, 'src/bench');
const buildFolder = join(toolsFolder, 'build/bench');
const compiler = process.env.CXX ?? 'g++';

/** The first thing that `contender` needs and this machine lacks. */
export function findMissing({ needs = {}, roles, redis }: Contender): string | undefined {
  const programs = [...(needs.programs ?? [])];
  if (redis) programs.push('redis-server');
  if (roles.some((role) => role.kind === 'cpp')) programs.push(compiler);
  return (
    programs.find((program) => !isOnPath(program)) ??
    needs.packages?.find((name) => !hasPackage(name)) ??
    needs.headers?.find((header) => !hasHeader(header))
  );
}

function hasPackage(name: string): boolean {
  try {
    return Boolean(import.meta.resolve(name));
  } catch {
    return false;
  }
}

function hasHeader(header: string): boolean {
  const input = `#if !__has_include(<${header}>)\n#error\n#endif\n`;
  return spawnSync(compiler, ['-E', '-x', 'c++', '-'], { input }).status === 0;
}

/** The role's executable, compiled unless one exists for the same source, headers and flags. */
export function compile({ source, flags = [] }: CppRole): string {
  const path = resolve(sourceFolder, source);
  const args = ['-O2', '-std=c++17', '-pthread', `-I${sourceFolder}`, path, ...flags];
  const hash = createHash('sha256').update(args.join(' ')).update(readFileSync(path));
  for (const file of readdirSync(sourceFolder, { recursive: true, encoding: 'utf8' })) {
    if (file.endsWith('.hpp')) hash.update(readFileSync(join(sourceFolder, file)));
  }
  const executable = join(
    buildFolder,
    `${basename(path, '.cpp')}-${hash.digest('hex').slice(0, 12)}`,
  );
  if (existsSync(executable)) return executable;

  mkdirSync(buildFolder, { recursive: true });
  const draft = `${executable}.${process.pid}`;
  const result = spawnSync(compiler, [...args, '-o', draft], { encoding: 'utf8' });
  if (result.status !== 0) throw new Error(`Could not compile ${source}:\n${result.stderr}`);
  renameSync(draft, executable);
  return executable;
}
