import { typeErrorsOf } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';

test('select and the stream operators are typed by their inputs', () => {
  expect(typeErrorsOf([new URL('fixtures/channel-types.ts', import.meta.url)])).toBe('');
}, 120_000);
