import * as bridge from '@shmkit/bridge-redis';
import * as exchange from '@shmkit/exchange';
import { ShmError } from '@shmkit/native';
import * as pool from '@shmkit/pool';
import { SchemaError } from '@shmkit/serialize';
import * as structures from '@shmkit/structures';
import { expect, test } from 'vitest';

test('a package exports the classes of the errors it throws', () => {
  for (const entry of [pool, structures, exchange, bridge]) expect(entry.ShmError).toBe(ShmError);
  for (const entry of [structures, exchange]) expect(entry.SchemaError).toBe(SchemaError);
});
