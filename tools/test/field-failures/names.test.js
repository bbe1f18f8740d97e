import { mkdirSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { kinds, kindsWith, open } from './fixtures/adapters.js';
import { failure, opened, pathOf } from './fixtures/support.js';

const odd = ['/a', '//a', '../a', 'a\0b', 'a'.repeat(300), 'é', ''];

test.each(kinds)('%s follows the one rule for the name of a file', (kind) => {
  const directory = pathOf('inner');
  mkdirSync(directory);
  for (const file of odd) {
    expect(() => open(kind, { file, directory })).toThrow(failure('ERR_SHM_INVALID_ARGUMENT'));
  }
  const longest = 'a'.repeat(200);
  open(kind, { file: longest, directory }).close();
  const found = readdirSync(process.env.SHMKIT_DIR, { recursive: true });
  expect(found).toEqual(['inner', `inner/${longest}`]);
});

test.each(kindsWith('structure'))(
  '%s keeps the name of an object exactly, or refuses it',
  (kind) => {
    const kept = [];
    for (const objectName of ['a', ...odd, '\ud800']) {
      try {
        open(kind, { objectName }).close();
        kept.push(objectName);
      } catch (error) {
        expect(error).toEqual(failure('ERR_SHM_INVALID_ARGUMENT'));
      }
    }
    const { objects } = opened(kind, { objectName: 'a' }).handles[0].info();
    const ofKind = objects.filter(
      (object) => object.kind === objects.find(({ name }) => name === 'a').kind,
    );
    expect(kept).toEqual(expect.arrayContaining(['a', '../a', 'é']));
    expect(ofKind.map(({ name }) => name)).toEqual(expect.arrayContaining(kept));
    expect(readdirSync(process.env.SHMKIT_DIR)).toEqual([kind]);
  },
);
