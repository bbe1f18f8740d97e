// Usage: main.js [--overwrite] [--into <folder>] [sample...]
import { parseArgs } from 'node:util';
import { SAMPLE_FOLDER, writeSamples } from './write-samples.js';

try {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { overwrite: { type: 'boolean' }, into: { type: 'string' } },
  });
  const names = positionals.length > 0 ? positionals : undefined;
  const paths = writeSamples(values.into ?? SAMPLE_FOLDER, { names, overwrite: values.overwrite });
  console.log(paths.join('\n'));
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
