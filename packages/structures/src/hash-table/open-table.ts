import { type OpenOptions, ShmError } from '@shmkit/native';
import type { Pool } from '@shmkit/pool';
import { coreOf, type ObjectKind, openObject } from '@shmkit/pool/internal';
import { describeLayout } from '@shmkit/serialize/internal';
import type { KeySettings } from '../keys/key-types.js';
import { HashTable } from './hash-table.js';
import { TABLE_BYTES } from './layout.js';

export interface TableRequest {
  readonly kind: ObjectKind;
  readonly name: string;
  readonly create: OpenOptions['create'];
  /** Left out, an existing table is taken whatever its keys. */
  readonly keys: KeySettings | undefined;
  /** Runs in the transaction that opens the table. A throw refuses the open. */
  attach?(table: HashTable): void;
}

function describeKeys({ key, keyLayout }: KeySettings): string {
  return keyLayout === undefined ? `${key} keys` : `keys of ${describeLayout(keyLayout)}`;
}

/** Keys are found by their bytes, so a record key's layout can never change. */
function assertSameKeys({ object }: HashTable, wanted: KeySettings): void {
  const stored = object.settings as KeySettings;
  const fields = ['key', 'keyLayout', 'keySize'] as const;
  if (fields.every((field) => stored[field] === wanted[field])) return;
  throw new ShmError(
    'ERR_SHM_MISMATCH',
    `The ${object.label} in ${object.core.path} has ${describeKeys(stored)}, not ${describeKeys(wanted)}. Open it with the key option that it was created with.`,
  );
}

export function openTable(pool: Pool, request: TableRequest): HashTable {
  const { kind, name, create, keys } = request;
  let table!: HashTable;
  openObject(coreOf(pool), {
    kind,
    name,
    create,
    defaults: () => ({ ...keys }),
    bodyBytes: () => TABLE_BYTES,
    initialize: HashTable.initialize,
    attach(object) {
      table = new HashTable(object);
      if (keys !== undefined) assertSameKeys(table, keys);
      request.attach?.(table);
    },
  });
  return table;
}
