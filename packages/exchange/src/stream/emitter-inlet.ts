import type { BoundCodec } from '@shmkit/serialize/internal';
import { openWriter, type PublisherShape } from '../broadcast/open-writer.js';
import type { Ending } from '../ending/ending.js';
import { Inlet } from '../ending/inlet.js';
import type { Hub } from '../hub/hub.js';
import type { LaneWriter } from '../lanes/lane-writer.js';
import { Emitters } from './emitters.js';

/** Emits into a stream, through a publisher's lane. */
export class EmitterInlet<Input> extends Inlet<Input> {
  constructor(
    hub: Hub,
    ending: Ending,
    codec: BoundCodec<unknown, Input>,
    private readonly shape: PublisherShape,
  ) {
    super(hub, ending, codec);
  }

  /** Becomes an emitter before the first value. */
  join(): void {
    this.assertOpen();
    this.ownLane();
  }

  protected openWriter(): LaneWriter {
    const writer = openWriter(this.hub, this.codec.layout, this.shape);
    this.signals.push(writer.lane.freed);
    new Emitters(this.hub).join();
    return writer;
  }

  /** Only each emitter's own lane bounds a stream. */
  protected hasRoom(): boolean {
    return true;
  }
}
