import { PATROL_MS, Ticker } from '@shmkit/pool/internal';
import type { Hub } from '../hub/hub.js';
import { Role } from '../hub/layout.js';
import type { Gate } from '../lanes/gate.js';
import type { Lane } from '../lanes/lane.js';
import { cursorIndex } from './layout.js';

/** Lets the publisher overwrite what every live subscriber has passed. */
export class CursorGate implements Gate {
  readonly window: number;
  readonly retained: number;
  readonly dropsUnread = false;
  private readonly ticker = new Ticker(PATROL_MS / 2);

  constructor(
    private readonly hub: Hub,
    private readonly lane: Lane,
  ) {
    this.window = lane.capacity;
    this.retained = lane.setting('history');
  }

  reclaim(tail: number, limit: number): number {
    const { seats, core } = this.hub;
    let room = limit - tail;
    let checksLiveness: boolean | undefined;
    for (let slot = 0, end = seats.limit; slot < end && room > 0; slot++) {
      const owner = seats.ownerAt(slot, Role.reader);
      if (owner === 0) continue;
      // Acquires the subscriber's reads, which its store in CursorReader.release ended.
      const passed = (Atomics.load(this.lane.state, cursorIndex(slot)) - tail) | 0;
      const blocks = passed <= 0;
      if (
        blocks &&
        (checksLiveness ??= this.ticker.isDueNow()) &&
        !core.participants.isAlive(owner)
      ) {
        seats.vacate(slot, owner);
      } else {
        room = Math.min(room, passed);
      }
    }
    return tail + Math.max(0, room);
  }
}

/** Lets the publisher overwrite anything. The ring is larger than the capacity, so the tail moves in steps. */
export class OpenGate implements Gate {
  readonly window: number;
  readonly retained: number;
  readonly dropsUnread = true;

  constructor(lane: Lane) {
    this.window = lane.ringSize;
    this.retained = lane.setting('history');
  }

  reclaim(tail: number, limit: number): number {
    return Math.max(tail, limit);
  }
}
