import { CommanderError } from 'commander';
import { EXIT_FAILED, EXIT_USAGE } from './exit-codes.js';
import { escapeControls } from './output/escape.js';
import { createProgram } from './program.js';

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_USAGE;
  } else {
    process.stderr.write(`shmkit: ${escapeControls(error instanceof Error ? error.message : String(error))}\n`);
    process.exitCode = EXIT_FAILED;
  }
}
