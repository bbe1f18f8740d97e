import type { BoundCodec } from '@shmkit/serialize/internal';
import type { Hub } from '../hub/hub.js';
import type { Lane } from '../lanes/lane.js';
import { NONE } from '../lanes/lane-reader.js';
import { isRelayed, Origin } from '../lanes/origins.js';
import { ClaimReader } from './claim-reader.js';

/** Gives each record the producer and the id that it was first sent with. */
class RelayedReader<T> extends ClaimReader<T> {
  private readonly origin = new Origin();

  override next(): number {
    const position = super.next();
    if (position === NONE) return NONE;
    const { id, producerId } = this.origin.read(this.lane, position);
    this.idOffset = id - position;
    this.producerId = producerId;
    return position;
  }

  /** Every record goes through `next`, which reads its origin. */
  override following(): number {
    return NONE;
  }
}

/** The reader that suits a lane. Ordinary lanes pay nothing for there being relayed ones. */
export function openClaimReader<T>(
  hub: Hub,
  lane: Lane,
  codec: BoundCodec<T, never>,
  maxDeliveries: number | undefined,
): ClaimReader<T> {
  return new (isRelayed(lane) ? RelayedReader : ClaimReader)(hub, lane, codec, maxDeliveries);
}
