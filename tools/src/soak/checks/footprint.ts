import { deepEqual, equal, ok } from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { Pool } from '@shmkit/pool';
import { CREW_SIZE } from '../workload.js';

/** What a pool may keep for later, such as a cell's room for its largest value. */
const SLACK_BYTES = 16 * 1024;
/** A broadcast keeps, for reuse, the table of cursors of as many lanes as it ever had at once. */
const CURSORS_SLACK_BYTES = 2 * CREW_SIZE * 128 * 1024;
/** A dead handle's doorbell stays until its slot is taken again. Everybody has up to two handles. */
const MAX_FILES_PER_POOL = 1 + 2 * (CREW_SIZE + 2);

export interface Footprint {
  /** In use in each pool, once it has been emptied. */
  usedBytes: Record<string, number>;
  fileBytes: number;
  files: number;
}

/** Verifies every pool in the folder while nobody has it open, and compares it with `baseline`. */
export function checkFootprint(directory: string, baseline?: Footprint): Footprint {
  const files = readdirSync(directory);
  const names = files.filter((name) => !name.startsWith('.'));
  const footprint: Footprint = { usedBytes: {}, fileBytes: 0, files: files.length };
  for (const name of names) {
    const pool = Pool.open(name, { directory, create: 'never' });
    try {
      const problems = pool.verify();
      deepEqual(problems, [], `verify() of ${name}: ${problems.join('; ')}`);
      const { used, size, objects, participants } = pool.info();
      const hasCursors = objects.some(({ kind }) => kind === 'broadcast' || kind === 'stream');
      const slack = hasCursors ? CURSORS_SLACK_BYTES : SLACK_BYTES;
      const before = baseline?.usedBytes[name] ?? used;
      equal(participants.length, 1, `Growth: dead handles on ${name} count as alive.`);
      ok(used <= before + slack, `Growth: ${name} used ${before} bytes, and now ${used}.`);
      footprint.usedBytes[name] = used;
      footprint.fileBytes += size;
    } finally {
      pool.close();
    }
  }
  ok(files.length <= names.length * MAX_FILES_PER_POOL, `Growth: ${files.length} files.`);
  return footprint;
}
