import { fence } from '@shmkit/pool/internal';
import type { BoundCodec } from '@shmkit/serialize/internal';
import { Intent } from '../ending/intent.js';
import type { Lane } from '../lanes/lane.js';
import { LaneReader, NONE } from '../lanes/lane-reader.js';
import { RecordCopy } from '../lanes/record-copy.js';
import { Claims } from '../queue/claims.js';
import { ticketIndex } from './layout.js';

/** One handle's view of one sender's lane. It only looks: a value stays until somebody settles it. */
export class TicketReader<T> extends LaneReader<T> {
  readonly claims: Claims;
  readonly intent: Intent;
  /** Of the value that `next` last gave. */
  readonly copy: RecordCopy;
  ticket = 0;
  /** Every value before this position is settled. */
  private oldest: number;

  constructor(lane: Lane, codec: BoundCodec<T, never>) {
    super(lane, codec, lane.start);
    this.claims = new Claims(lane);
    this.intent = new Intent(lane);
    this.copy = new RecordCopy(lane, (position) => this.isWaiting(position));
    this.oldest = lane.start;
  }

  /** What `next` last gave. */
  get front(): number {
    return this.position;
  }

  /** The oldest value that waits, and that we have not passed over. */
  next(): number {
    const { lane } = this;
    while (this.position < this.head || this.loadHead()) {
      const position = Math.max(this.position, this.head - lane.ringSize);
      this.ticket = lane.state[ticketIndex(lane.ringSize, position)];
      fence(); // If it still waits afterwards, that was its ticket.
      const isWaiting = this.isWaiting(position);
      this.position = isWaiting ? position : position + 1;
      if (isWaiting) return position;
    }
    return NONE;
  }

  /** Goes on after the value that `next` last gave. */
  passOver(position: number): void {
    this.position = Math.max(this.position, position + 1);
  }

  override decode(): T {
    return this.copy.decode(this.reader);
  }

  /** No fewer than the places that this lane has or intends to have. It reads no claim. */
  placesAtMost(): number {
    const heading = this.intent.heading();
    return this.lane.isCurrent ? heading - this.oldest : 0;
  }

  /** The backlog, and a value that a live sender is about to add. */
  places(): number {
    const { lane } = this;
    const heading = this.intent.heading();
    const isIntended = heading > lane.head && lane.hasLiveWriter;
    // This loads the head again, so it has whatever a sender did publish before it died.
    const backlog = this.backlog();
    return isIntended && lane.isCurrent ? Math.max(backlog, heading - this.oldest) : backlog;
  }

  /** The values from the oldest that waits to the newest. */
  backlog(): number {
    const { lane } = this;
    const { head } = lane;
    if (!lane.isCurrent) return 0;
    let oldest = Math.max(this.oldest, head - lane.ringSize);
    while (oldest < head && !this.isWaiting(oldest)) oldest++;
    this.oldest = oldest;
    return head - oldest;
  }

  private isWaiting(position: number): boolean {
    const { claims, lane } = this;
    return Atomics.load(claims.words, position & lane.mask) === claims.waiting(position);
  }
}
