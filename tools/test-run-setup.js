// One folder for the whole run. A file whose tests are all skipped runs no hook that could remove its own.
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { scratchRoot } from '@shmkit/tools/testing';

export default function setup(project) {
  const scratch = mkdtempSync(join(scratchRoot(), 'shmkit-test-'));
  chmodSync(scratch, 0o711); // Some tests let another user into their own folder.
  project.provide('scratch', scratch);
  return () => rmSync(scratch, { recursive: true, force: true });
}
