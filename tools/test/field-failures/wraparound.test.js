// Each structure's own counters, and offsets past 4 GiB, are in its package's tests. These are the
// counters that they all share.
import { Pool } from '@shmkit/pool';
import { coreOf } from '@shmkit/pool/internal';
import { expect, test } from 'vitest';
import { HubField } from '../../../packages/exchange/dist/hub/layout.js';
import { namedRoots } from '../../../packages/pool/dist/objects/directory.js';
import { Root } from '../../../packages/pool/dist/objects/layout.js';
import { kindsWith, note, open } from './fixtures/adapters.js';
import { problemsOf } from './fixtures/support.js';

const cases = kindsWith('values', '-once').flatMap((kind) => [31, 32].map((bits) => [kind, bits]));

test.each(cases)(
  "%s carries on as its version and its peers' epoch cross 2^%i",
  async (kind, bits) => {
    open(kind).close();
    const pool = Pool.open(kind);
    const { memory } = coreOf(pool);
    for (const root of namedRoots(memory)) {
      memory.i32[(root + Root.version) / 4] = 2 ** bits - 6;
      if (kindsWith('structure').includes(kind)) continue;
      memory.i32[(memory.f64[(root + Root.bodyOffset) / 8] + HubField.epoch) / 4] = 2 ** bits - 6;
    }
    pool.close();
    const reader = open(kind, { role: 'reader' });
    for (let id = 0; id < 10; id++) {
      const writer = open(kind, { role: 'writer' });
      writer.write(note(id));
      expect(await reader.read()).toEqual(note(id));
      writer.close();
    }
    reader.close();
    expect(problemsOf(kind)).toEqual([]);
  },
);
