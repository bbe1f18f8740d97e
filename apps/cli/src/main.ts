import { explainFor, fail } from './failures.js';
import { surviveClosedPipes } from './output/print.js';
import { createProgram } from './program.js';

surviveClosedPipes();
try {
  const program = await createProgram(process.argv[2]);
  await program.hook('preAction', (_program, command) => explainFor(command)).parseAsync();
} catch (error) {
  fail(error);
}
