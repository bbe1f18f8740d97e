import { createRequire } from 'node:module';
import { Command } from 'commander';
import { registerClean } from './commands/clean.js';
import { registerDump } from './commands/dump.js';
import { registerInspect } from './commands/inspect.js';
import { registerLs } from './commands/ls.js';
import { registerRestore } from './commands/restore.js';
import { registerRm } from './commands/rm.js';
import { registerSend } from './commands/send.js';
import { registerTail } from './commands/tail.js';
import { registerTop } from './commands/top.js';
import { registerVerify } from './commands/verify.js';
import { escapeControls } from './output/escape.js';
import { registerBridge } from './commands/bridge.js';

const { version } = createRequire(import.meta.url)('../package.json') as { version: string };

/** The command line. Subcommands inherit its settings, so they are added last. */
export function createProgram(): Command {
  const program = new Command('shmkit')
    .description('Look at, feed, back up and tidy shmkit pools and exchanges')
    .version(version)
    .configureOutput({
      outputError: (text, write) => write(text.split('\n').map(escapeControls).join('\n')),
    })
    .showHelpAfterError('Add --help to see how it is used.')
    .exitOverride();
  registerLs(program);
  registerInspect(program);
  registerTop(program);
  registerTail(program);
  registerSend(program);
  registerDump(program);
  registerRestore(program);
  registerVerify(program);
  registerRm(program);
  registerClean(program);
  registerBridge(program);
  return program;
}
