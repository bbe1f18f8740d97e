import { placementOf } from '../layout/layout.js';
import { signature } from '../model/describe.js';
import { childrenOf, type Type } from '../model/types.js';
import { formatPath, type Path } from '../show.js';

/** Where one field of a record lies. */
export interface FieldInfo {
  /** Such as `bid`, `best.price` or `range[1]`. */
  readonly path: string;
  /** For people: such as `f64`, `u8(0 to 100)` or `string(up to 8 characters)`. */
  readonly type: string;
  /** From the start of the record. */
  readonly byteOffset: number;
  readonly byteLength: number;
}

export function fieldsOf(root: Type): readonly FieldInfo[] {
  const found: FieldInfo[] = [];
  (function visit(type: Type, parentPath: Path, parentOffset: number): void {
    if (type.kind !== 'object' && type.kind !== 'tuple') return;
    const { offsets } = placementOf(type);
    childrenOf(type).forEach((child, index) => {
      const path = [...parentPath, type.kind === 'object' ? type.fields[index].name : index];
      const byteOffset = parentOffset + offsets[index];
      const byteLength = placementOf(child).size;
      const text =
        child.kind === 'object' || child.kind === 'tuple' ? child.kind : signature(child);
      found.push(Object.freeze({ path: formatPath(path), type: text, byteOffset, byteLength }));
      visit(child, path, byteOffset);
    });
  })(root, [], 0);
  return Object.freeze(found);
}
