import type { Region } from '@shmkit/serialize/internal';

/** Up to this length a loop copies faster than a call into the runtime. */
const MAX_LOOPED_BYTES = 192;

/** Private memory that a stored value is copied to before it is decoded. */
export class Inbox implements Region {
  readonly view: DataView;
  readonly bytes: Buffer;

  constructor(readonly capacity: number) {
    this.bytes = Buffer.allocUnsafeSlow(capacity);
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, capacity);
  }

  fill(source: Region, byteOffset: number, byteLength: number): void {
    if (byteLength > MAX_LOOPED_BYTES) {
      this.bytes.set(new Uint8Array(source.view.buffer, byteOffset, byteLength));
      return;
    }
    const from = source.view;
    const to = this.view;
    let at = 0;
    for (; at + 4 <= byteLength; at += 4)
      to.setInt32(at, from.getInt32(byteOffset + at, true), true);
    for (; at < byteLength; at++) to.setUint8(at, from.getUint8(byteOffset + at));
  }
}
