// `npm run check [-- names...]`: what a release must pass besides the tests.
import { parseArgs } from 'node:util';
import { checkRuntimes, checkSuiteOnEveryNode } from '../runtimes/check.js';
import { checkApi } from './api-report.js';
import { checkDocs } from './docs.js';
import { checkGitInstall, checkTarballs, checkVersioning } from './install.js';

const { values, positionals } = parseArgs({
  options: { update: { type: 'boolean', default: false } },
  allowPositionals: true,
});

const usual: Record<string, () => unknown> = {
  api: () => checkApi(values.update),
  docs: checkDocs,
  versioning: checkVersioning,
  tarballs: checkTarballs,
  git: checkGitInstall,
  runtimes: checkRuntimes,
};
const checks: typeof usual = { ...usual, 'every-node': checkSuiteOnEveryNode };

for (const name of positionals.length > 0 ? positionals : Object.keys(usual)) {
  const startMs = performance.now();
  try {
    if (!Object.hasOwn(checks, name))
      throw new Error(`The checks are: ${Object.keys(checks).join(', ')}.`);
    await checks[name]();
    console.log(`ok      ${name} (${Math.round((performance.now() - startMs) / 1000)} s)`);
  } catch (error) {
    console.error(`FAILED  ${name}\n${error instanceof Error ? error.message : error}`);
    process.exitCode = 1;
  }
}
