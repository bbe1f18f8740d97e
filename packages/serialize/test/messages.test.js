import { record } from '@shmkit/serialize';
import { expect, test } from 'vitest';
import { z } from 'zod';

test("a message that begins with a call of zod's keeps its case", () => {
  expect(() => record(z.record(z.string(), z.number()))).toThrow(
    /^z\.record\(\) has no fixed size/,
  );
});
