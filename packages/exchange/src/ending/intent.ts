import type { Lane } from '../lanes/lane.js';
import { LaneField } from '../lanes/layout.js';

/**
 * A writer's word that it is about to publish, which does the work of a lock.
 *
 * A writer states its intent, then looks whether it may send, then publishes or takes it back.
 * Whoever ends the channel, or states an intent too, stores first and looks afterwards as well. So
 * of any two, at least one sees the other. A dead writer's intent does not count.
 */
export class Intent {
  private readonly word: Int32Array;

  constructor(private readonly lane: Lane) {
    this.word = new Int32Array(lane.memory.i32.buffer, lane.control + LaneField.intent, 1);
  }

  /** The head that the writer is heading for. Seen by the load in `heading`. */
  state(head: number): void {
    Atomics.store(this.word, 0, head | 0);
  }

  /** The head, counting a record that its writer is about to publish. */
  heading(): number {
    const intent = Atomics.load(this.word, 0);
    const { head } = this.lane;
    return intent === ((head + 1) | 0) ? head + 1 : head;
  }

  /** Whether a record may yet be published on the strength of a look that is over. */
  get isPending(): boolean {
    return this.heading() > this.lane.head && this.lane.hasLiveWriter;
  }
}
