import { readdirSync } from 'node:fs';
import { startChild } from '@shmkit/tools/testing';
import { expect, it } from 'vitest';

it('streams every flight past a killed consumer, and leaves nothing behind', async () => {
  const main = startChild(new URL('../dist/flights/main.js', import.meta.url));
  await main.finished();
  expect(main.output).toContain('Bureau of Transportation Statistics');
  expect(main.output).toMatch(/Killed consumer [12] with SIGKILL/);
  expect(main.output).toMatch(/Rate +[1-9][\d,]* records\/s/);
  expect(main.output).toMatch(/Redelivered +[1-9]/);
  expect(main.output).toContain('every id: 200,000 of 200,000');
  expect(main.output).toContain('the same as in the source');
  expect(readdirSync(process.env.SHMKIT_DIR)).toEqual([]);
});
