import { createRequire } from 'node:module';
import { Command } from 'commander';
import { registerBridge } from './commands/bridge.js';

const { version } = createRequire(import.meta.url)('../package.json') as { version: string };

/** The command line. Subcommands inherit its settings, so they are added last. */
export function createProgram(): Command {
  const program = new Command('shmkit')
    .description('Look at, feed, back up and tidy shmkit pools and exchanges')
    .version(version)
    .exitOverride();
  registerBridge(program);
  return program;
}
