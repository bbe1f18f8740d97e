import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run, writeFiles } from '../release/workspace.js';

export interface Runtime {
  name: string;
  /** Runs the script that follows. */
  command: string[];
}

const FOLDER = join(ROOT, 'node_modules/.cache/runtimes');
const isArm = process.arch === 'arm64';

/** npm packages that carry a runtime, and where in each it is. */
const SOURCES: Record<string, [string, string, ...string[]]> = {
  'node-22': [`node-linux-${process.arch}@22`, 'bin/node'],
  'node-24': [`node-linux-${process.arch}@24`, 'bin/node'],
  'node-26': [`node-linux-${process.arch}@26`, 'bin/node'],
  bun: [`@oven/bun-linux-${isArm ? 'aarch64' : 'x64'}@1`, 'bin/bun'],
  deno: [`@deno/linux-${process.arch}-glibc@2`, 'deno', 'run', '-A'],
};

/** This Node.js and the others, which are installed when first needed. */
export function runtimes(): Runtime[] {
  const others = Object.entries(SOURCES).map(([name, [, binary, ...args]]) => ({
    name,
    command: [join(FOLDER, 'node_modules', name, binary), ...args],
  }));
  if (!others.every(({ command }) => existsSync(command[0]))) {
    const dependencies = Object.entries(SOURCES).map(([name, [source]]) => [name, `npm:${source}`]);
    writeFiles(FOLDER, {
      'package.json': JSON.stringify({ dependencies: Object.fromEntries(dependencies) }),
    });
    run([
      'npm',
      'install',
      '--prefix',
      FOLDER,
      '--ignore-scripts',
      '--no-bin-links',
      '--prefer-offline',
    ]);
  }
  return [
    { name: `node-${parseInt(process.versions.node)}`, command: [process.execPath] },
    ...others,
  ];
}
