import { typeErrorsOf } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';

test('the types of keys and values are inferred', () => {
  const files = ['maps', 'ordered'].map(
    (folder) => new URL(`${folder}/fixtures/types.ts`, import.meta.url),
  );
  expect(typeErrorsOf(files)).toBe('');
}, 120_000);
