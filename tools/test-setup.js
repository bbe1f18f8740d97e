// Gives every test a private SHMKIT_DIR, and ends the processes it started.
import { mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { killChildren } from '@shmkit/tools/testing';
import { afterEach, beforeEach, inject } from 'vitest';

const root = mkdtempSync(join(inject('scratch'), 'f-'));
process.env.SHMKIT_DIR = root;

beforeEach(() => {
  process.env.SHMKIT_DIR = mkdtempSync(join(root, 'case-'));
});

afterEach(async () => {
  await killChildren();
  if (process.env.SHMKIT_DIR?.startsWith(join(root, 'case-'))) {
    rmSync(process.env.SHMKIT_DIR, { recursive: true, force: true });
  }
  process.env.SHMKIT_DIR = root;
});
