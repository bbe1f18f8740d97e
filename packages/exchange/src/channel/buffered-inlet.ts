import type { BoundCodec } from '@shmkit/serialize/internal';
import type { Ending } from '../ending/ending.js';
import { Inlet } from '../ending/inlet.js';
import { admitWriter } from '../hub/compatibility.js';
import type { Hub } from '../hub/hub.js';
import { createLane, lanesOf } from '../lanes/lane-list.js';
import { LaneWriter } from '../lanes/lane-writer.js';
import { Claims } from '../queue/claims.js';
import { SettledGate, shapeOf } from '../queue/outlet.js';
import type { Backlog } from './backlog.js';
import { ChannelField, ticketIndex } from './layout.js';
import { retireSpentLanes } from './upkeep.js';

/** Sends into a channel. Its lane is as large as the whole capacity, which any one sender may use. */
export class BufferedInlet<Input> extends Inlet<Input> {
  private readonly ticket: Int32Array;

  constructor(
    hub: Hub,
    ending: Ending,
    codec: BoundCodec<unknown, Input>,
    protected readonly backlog: Backlog<unknown>,
    private readonly capacityBytes: number,
  ) {
    super(hub, ending, codec);
    this.ticket = new Int32Array(hub.memory.i32.buffer, hub.object.body + ChannelField.ticket, 1);
  }

  protected openWriter(): LaneWriter {
    const { hub, codec, capacityBytes: bytes } = this;
    const { capacity } = this.backlog;
    const shape = shapeOf({ records: Math.max(1, capacity), bytes }, codec.size);
    retireSpentLanes(hub, capacity === 0);
    const writer = hub.object.write(() => {
      admitWriter(hub, lanesOf(hub), codec.layout);
      const request = { ...shape, layoutId: hub.object.layouts.intern(codec.layout), firstId: 1 };
      const lane = createLane(hub, request, (made) => new Claims(made).format());
      return new LaneWriter(lane, new SettledGate(hub, lane), hub.readable, bytes);
    });
    hub.raiseEpoch();
    return writer;
  }

  protected hasRoom(more: number): boolean {
    return this.backlog.hasRoom(more);
  }

  protected override stamp({ lane }: LaneWriter, position: number): void {
    lane.state[ticketIndex(lane.ringSize, position)] = Atomics.add(this.ticket, 0, 1);
  }
}
