import { createRequire } from 'node:module';
import { Command } from 'commander';
import { escapeControls } from './output/escape.js';

const { version } = createRequire(import.meta.url)('../package.json') as { version: string };

/** In the order of the help. */
const COMMANDS: Readonly<Record<string, () => Promise<(program: Command) => void>>> = {
  ls: async () => (await import('./commands/ls.js')).registerLs,
  inspect: async () => (await import('./commands/inspect.js')).registerInspect,
  top: async () => (await import('./commands/top.js')).registerTop,
  tail: async () => (await import('./commands/tail.js')).registerTail,
  send: async () => (await import('./commands/send.js')).registerSend,
  dump: async () => (await import('./commands/dump.js')).registerDump,
  restore: async () => (await import('./commands/restore.js')).registerRestore,
  verify: async () => (await import('./commands/verify.js')).registerVerify,
  rm: async () => (await import('./commands/rm.js')).registerRm,
  clean: async () => (await import('./commands/clean.js')).registerClean,
  bridge: async () => (await import('./commands/bridge.js')).registerBridge,
};

/** The command line. When `wanted` names a subcommand, only that one is loaded. */
export async function createProgram(wanted = ''): Promise<Command> {
  const program = new Command('shmkit')
    .description('Look at, feed, back up and tidy shmkit pools and exchanges')
    .version(version)
    .configureOutput({
      outputError: (text, write) => write(text.split('\n').map(escapeControls).join('\n')),
    })
    .showHelpAfterError('Add --help to see how it is used.')
    .exitOverride();
  // Subcommands inherit those settings, so they are added last.
  const loaders = Object.hasOwn(COMMANDS, wanted) ? [COMMANDS[wanted]] : Object.values(COMMANDS);
  for (const load of loaders) (await load())(program);
  return program;
}
