import { describeValue } from '@shmkit/exchange/internal';
import { bindCodec, codecFromLayout, type Reader, regionOf } from '@shmkit/serialize/internal';
import type { Link } from '../redis/link.js';
import { digestOf, type Parcel } from '../stream/entries.js';
import { DIGEST_DIGITS, layoutsKey } from '../stream/layout.js';

const MAX_CACHED = 64;

/** A layout from Redis that matches its digest and is well formed. */
export class CheckedLayout {
  private readonly read: Reader<unknown>;
  private readonly size: number | undefined;

  constructor(readonly text: string) {
    const codec = bindCodec(codecFromLayout(text));
    this.read = codec.reader(text);
    this.size = codec.size;
  }

  /** For each record, why it is no value of this layout; undefined when it is one. */
  faultsOf({ records }: Parcel): (string | undefined)[] {
    const { size } = this;
    const region = regionOf(records[0].buffer);
    return records.map(({ byteOffset, length }) => {
      if (size !== undefined && length !== size)
        return `It has ${length} bytes, where a record takes ${size}.`;
      try {
        this.read(region, byteOffset, length);
        return undefined;
      } catch (error) {
        return (error as Error).message;
      }
    });
  }
}

/** The layouts of one stream, by digest. */
export class Layouts {
  private readonly known = new Map<string, CheckedLayout>();

  constructor(
    private readonly link: Link,
    private readonly stream: string,
  ) {}

  /** The layout, or the reason why there is none. */
  async find(digest: string): Promise<CheckedLayout | string> {
    const known = this.known.get(digest);
    if (known !== undefined) return known;
    const key = layoutsKey(this.stream);
    const subject = `Its layout ${describeValue(digest)}`;
    if (digest.length !== DIGEST_DIGITS) return `${subject} is no digest.`;
    const stored = await this.link.run((redis) => redis.send<Buffer | null>(['HGET', key, digest]));
    if (stored === null) return `${subject} is not in ${describeValue(key)}.`;
    try {
      const text = stored.toString();
      if (digestOf(text) !== digest) return `${subject} has been altered in ${describeValue(key)}.`;
      const layout = new CheckedLayout(text);
      if (this.known.size === MAX_CACHED) this.known.clear();
      this.known.set(digest, layout);
      return layout;
    } catch (error) {
      return (error as Error).message;
    }
  }
}
