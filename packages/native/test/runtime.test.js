import { describe, test } from 'vitest';
import { scenarios } from './fixtures/scenarios.js';
import { expectPass, fixture } from './support.js';

/** SHMKIT_TEST_RUNTIME names another runtime, with the arguments that give it a `gc()`. */
const runtime = process.env.SHMKIT_TEST_RUNTIME?.split(' ') ?? [process.execPath, '--expose-gc'];

test.each(Object.keys(scenarios))('%s', (name) =>
  expectPass([...runtime, fixture('scenarios.js'), name]),
);

describe('with the watcher thread that Bun and Deno use', () => {
  const withoutLibuv = ['--import', 'data:text/javascript,process.versions.bun="1"'];
  test.each(Object.keys(scenarios).filter((name) => /doorbell|ring callback|worker/.test(name)))(
    '%s',
    (name) => expectPass([process.execPath, ...withoutLibuv, fixture('scenarios.js'), name]),
  );
});
