import { ShmError } from '@shmkit/native';
import type { SharedObject } from '@shmkit/pool/internal';
import { bytes as bytesCodec, type Codec } from '@shmkit/serialize';
import { createView, hasView, type LoanView, regionOf } from '@shmkit/serialize/internal';
import type { LaneReader } from '../lanes/lane-reader.js';

/** Shows the bytes of records, where they lie, as values of one codec. */
export class Viewer<T> {
  /** Any bytes are a value, and that value is those bytes. */
  readonly isPlainBytes: boolean;
  readonly isRecord: boolean;

  constructor(
    readonly object: SharedObject,
    readonly codec: Codec<T, never>,
  ) {
    this.isPlainBytes = codec.layout === bytesCodec().layout;
    this.isRecord = hasView(codec);
  }

  /** A record in another layout cannot be seen in place: it is converted now, which may throw. */
  show(reader: LaneReader<T>, bytes: Uint8Array): InPlace<T> {
    if (reader.layout === this.codec.layout) return new InPlace(this, bytes);
    const value = reader.reader(regionOf(bytes), 0, bytes.length);
    return new InPlace(this, bytes, { value });
  }
}

/** One record's bytes, for as long as they are lent. */
export class InPlace<T> {
  private view: LoanView<T> | undefined;
  private isOver = false;

  constructor(
    private readonly viewer: Viewer<T>,
    private readonly lent: Uint8Array,
    private decoded?: { value: T },
  ) {}

  get bytes(): Uint8Array {
    this.viewer.object.assertUsable();
    if (!this.isOver) return this.lent;
    throw new ShmError(
      'ERR_SHM_STATE',
      `This record of ${this.viewer.object.label} is no longer lent out. Copy what you need before you let go of it.`,
    );
  }

  get value(): T {
    const { bytes, viewer } = this;
    if (viewer.isPlainBytes) return bytes as T;
    if (viewer.isRecord && !this.decoded) return this.recordView().value;
    return (this.decoded ??= { value: viewer.codec.decode(bytes.slice()) }).value;
  }

  recordView(): LoanView<T> {
    const { bytes } = this;
    return (this.view ??= createView(this.viewer.codec).bind(regionOf(bytes), 0));
  }

  end(): void {
    this.isOver = true;
    this.view?.unbind();
  }
}
