import { ShmError } from '@shmkit/native';
import type { Pool } from '@shmkit/pool';
import {
  coreOf,
  Handle,
  type ObjectRequest,
  type ObjectSettings,
  openObject,
  type SharedObject,
} from '@shmkit/pool/internal';
import { type Place, RAW_FORMATS, type RawItems } from './formats.js';

export type SequenceKind = keyof typeof RAW_FORMATS;

/** A value as it is stored. */
export interface RawItem extends Place {
  layout: string;
  value: Uint8Array;
}

/** A prefix tree, a deque or a priority queue without its schema, for tools that dump and restore. */
export class RawSequence extends Handle {
  private readonly items: RawItems;
  private readonly object: SharedObject;

  private constructor(
    pool: Pool,
    kindName: SequenceKind,
    request: Omit<ObjectRequest<ObjectSettings>, 'kind' | 'bodyBytes'>,
    private readonly layoutIds: ReadonlyMap<string, number>,
  ) {
    const { kind, bodyBytes, items } = RAW_FORMATS[kindName];
    const object = openObject(coreOf(pool), { ...request, kind, bodyBytes: () => bodyBytes });
    super(request.name, object);
    this.object = object;
    this.items = items(object);
  }

  /** Opens an existing one, and changes nothing. */
  static open(pool: Pool, kind: SequenceKind, name: string): RawSequence {
    return new RawSequence(pool, kind, { name, create: 'never' }, new Map());
  }

  /** Creates one with the `settings` and `layouts` of another, to `put` its items in, in order. */
  static create(
    pool: Pool,
    kind: SequenceKind,
    name: string,
    model: Pick<RawSequence, 'settings' | 'layouts'>,
  ): RawSequence {
    const ids = new Map<string, number>();
    const settings = RAW_FORMATS[kind].settings(model.settings);
    const attach = (object: SharedObject): void => {
      for (const layout of model.layouts) ids.set(layout, object.layouts.intern(layout));
    };
    return new RawSequence(pool, kind, { name, create: 'exclusive', settings, attach }, ids);
  }

  /** `key` for a prefix tree, `priority` for a priority queue. */
  get settings(): ObjectSettings {
    return this.object.settings;
  }

  /** Oldest first. */
  get layouts(): readonly string[] {
    return this.object.layouts.all();
  }

  get size(): number {
    return this.object.read(this.items.size);
  }

  /** Visits copies of all items in order, under the write lock. `visit` must not change them. */
  forEach(visit: (item: RawItem) => void): void {
    const { memory, layouts, label } = this.object;
    this.object.write(() =>
      this.items.forEach((place, layoutId, byteOffset, byteLength) => {
        if (byteOffset + byteLength > memory.byteLength) {
          throw memory.corrupt(`a value of ${label} lies outside the heap`);
        }
        const value = new Uint8Array(memory.bytes.buffer, byteOffset, byteLength).slice();
        visit({ ...place, layout: layouts.get(layoutId), value });
      }),
    );
  }

  /** Stores the bytes as they are. It wakes no waiting pop, which finds them on its next patrol. */
  put(item: RawItem): void {
    const layoutId = this.layoutIds.get(item.layout);
    if (layoutId === undefined) {
      const message = `An item for ${this.object.label} has a layout that was not given at its creation.`;
      throw new ShmError('ERR_SHM_INVALID_ARGUMENT', message);
    }
    this.object.write(() => this.items.put(item, layoutId, item.value));
  }
}
