import { ShmError } from '@shmkit/native';
import type { Pool } from '@shmkit/pool';
import { Handle, type ObjectKind } from '@shmkit/pool/internal';
import { keyBytes } from '../keys/key-bytes.js';
import type { KeySettings } from '../keys/key-types.js';
import type { HashTable } from './hash-table.js';
import { openTable } from './open-table.js';

/** An entry as it is stored. The member of a set has no layout, and an empty value. */
export interface RawEntry {
  key: Uint8Array;
  layout: string | undefined;
  value: Uint8Array;
}

/** A map or a set without its schema, for tools that dump and restore. */
export class RawTable extends Handle {
  private constructor(
    name: string,
    private readonly table: HashTable,
    private readonly layoutIds: Map<string | undefined, number>,
  ) {
    super(name, table.object);
  }

  /** Opens an existing one, and changes nothing. `kind` is `mapKind` or `setKind`. */
  static open(pool: Pool, kind: ObjectKind, name: string): RawTable {
    const table = openTable(pool, { kind, name, create: 'never', keys: undefined });
    return new RawTable(name, table, new Map());
  }

  /** Creates one with the `keys` and `layouts` of another, to `put` its entries in. */
  static create(
    pool: Pool,
    kind: ObjectKind,
    name: string,
    { keys, layouts }: Pick<RawTable, 'keys' | 'layouts'>,
  ): RawTable {
    const ids = new Map<string | undefined, number>(layouts.length === 0 ? [[undefined, 0]] : []);
    const attach = ({ object }: HashTable): void => {
      for (const layout of layouts) ids.set(layout, object.layouts.intern(layout));
    };
    return new RawTable(
      name,
      openTable(pool, { kind, name, create: 'exclusive', keys, attach }),
      ids,
    );
  }

  get keys(): KeySettings {
    return this.table.object.settings as KeySettings;
  }

  /** Oldest first. */
  get layouts(): readonly string[] {
    return this.table.object.layouts.all();
  }

  get size(): number {
    return this.table.object.read(() => this.table.size);
  }

  /** Visits copies of all entries under the write lock. `visit` must not change the table. */
  forEach(visit: (entry: RawEntry) => void): void {
    const { table } = this;
    const { object, memory } = table;
    object.write(() => {
      for (const entry of table.entries()) {
        const [id, offset, length] = [
          table.layoutId(entry),
          table.valueOffset(entry),
          table.valueLength(entry),
        ];
        memory.assertInHeap(entry, offset + length - entry, 'an entry');
        visit({
          key: table.keyOf(entry),
          layout: id === 0 ? undefined : object.layouts.get(id),
          value: new Uint8Array(memory.bytes.buffer, offset, length).slice(),
        });
      }
    });
  }

  /** Stores the bytes as they are; `pool.verify()` finds keys of the wrong type. */
  put({ key, layout, value }: RawEntry): void {
    const { table } = this;
    const layoutId = this.layoutIds.get(layout);
    if (layoutId === undefined) {
      const message = `An entry for ${table.object.label} has a layout that was not given at its creation.`;
      throw new ShmError('ERR_SHM_INVALID_ARGUMENT', message);
    }
    keyBytes.setBinary(key);
    table.object.write(() => table.put(table.hashKey(), layoutId, value));
  }
}
