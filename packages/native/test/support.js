import { execFile, spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { startChild } from '@shmkit/tools/testing';
import { expect } from 'vitest';

export const fixture = (name) => join(import.meta.dirname, 'fixtures', name);
export const inDirectory = (name) => join(process.env.SHMKIT_DIR, name);
export const files = () => readdirSync(process.env.SHMKIT_DIR).sort();

export function expectCode(call, code, message = '') {
  expect(call).toThrow(
    expect.objectContaining({ code: `ERR_SHM_${code}`, message: expect.stringMatching(message) }),
  );
}

/** Starts one of the roles in fixtures/peer.js. */
export const startPeer = (role, ...args) => startChild(fixture('peer.js'), [role, ...args]);

/** Runs a command to its end, and rejects with its output unless that ends in "passed". */
export async function expectPass([program, ...args], options = {}) {
  const limits = { timeout: 50_000, killSignal: 'SIGKILL' };
  const { stdout } = await promisify(execFile)(program, args, { ...limits, ...options });
  expect(stdout).toMatch(/passed\n$/);
}

export const canRun = (program, ...args) => spawnSync(program, args).status === 0;
