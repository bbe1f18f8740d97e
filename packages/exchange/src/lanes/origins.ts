import { alignUp, type Memory, REF_BYTES } from '@shmkit/pool/internal';
import type { Lane } from './lane.js';
import { OriginField } from './layout.js';

export function isRelayed(lane: Lane): boolean {
  return lane.setting('isRelayed') !== 0;
}

/** The room that an origin takes after a value, with the padding between them. */
export function originBytes(valueBytes: number, name: Uint8Array): number {
  return alignUp(valueBytes, REF_BYTES) - valueBytes + OriginField.name + name.length;
}

export function writeOrigin(memory: Memory, valueEnd: number, name: Uint8Array, id: number): void {
  const origin = alignUp(valueEnd, REF_BYTES);
  memory.f64[(origin + OriginField.id) / 8] = id;
  memory.u32[(origin + OriginField.nameBytes) / 4] = name.length;
  memory.u32[(origin + OriginField.nameBytes) / 4 + 1] = 0; // Spare.
  memory.bytes.set(name, origin + OriginField.name);
}

/** Who first sent a relayed record, and under which id. */
export class Origin {
  id = 0;
  producerId = '';
  /** `producerId` as stored. Records come in runs from one producer, so it is seldom decoded. */
  private name = new Uint8Array(0);

  /** Becomes the origin of a record that the caller holds. */
  read(lane: Lane, position: number): this {
    const { memory } = lane;
    const valueBytes = lane.lengthAt(position);
    const origin = alignUp(lane.payloadAt(position, valueBytes) + valueBytes, REF_BYTES);
    memory.assertInHeap(origin, OriginField.name, "a record's origin");
    const nameBytes = memory.u32[(origin + OriginField.nameBytes) / 4];
    const name = origin + OriginField.name;
    memory.assertInHeap(name, nameBytes, "a record's origin");
    this.id = memory.f64[(origin + OriginField.id) / 8];
    if (!this.hasName(memory.bytes, name, nameBytes)) {
      this.producerId = memory.text(name, nameBytes);
      this.name = new Uint8Array(memory.bytes.subarray(name, name + nameBytes));
    }
    return this;
  }

  private hasName(bytes: Uint8Array, byteOffset: number, byteLength: number): boolean {
    const { name } = this;
    if (byteLength !== name.length) return false;
    let index = 0;
    while (index < byteLength && bytes[byteOffset + index] === name[index]) index++;
    return index === byteLength;
  }
}
