// `npm run mutate` is too slow for every change. This keeps its list from going stale.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { withoutStep } from '../dist/mutate/step.js';
import { steps } from '../dist/mutate/steps/index.js';
import { ROOT } from '../dist/mutate/workspace.js';

test.each(steps)('$name is in the code once, which still parses without it', (step) => {
  const source = readFileSync(join(ROOT, step.file), 'utf8');
  const mutant = withoutStep(source, step);
  expect(mutant).not.toBe(source);
  expect(() => transformSync(mutant)).not.toThrow();
  expect(existsSync(join(ROOT, step.test))).toBe(true);
});

test('a step that is missing, or is there twice, is refused', () => {
  const step = { name: 'undo', file: 'a.js', code: 'undo( );', instead: '' };
  expect(withoutStep('a(); undo(\n); b();', step)).toBe('a();  b();');
  expect(() => withoutStep('a();', step)).toThrow(/0 times/);
  expect(() => withoutStep('undo( ); undo( );', step)).toThrow(/2 times/);
});
