import { explainFor, fail } from './failures.js';
import { surviveClosedPipes } from './output/print.js';
import { createProgram } from './program.js';

surviveClosedPipes();
try {
  await createProgram()
    .hook('preAction', (_program, command) => explainFor(command))
    .parseAsync();
} catch (error) {
  fail(error);
}
