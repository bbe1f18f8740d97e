import type { Scene } from './scene.js';

type Awaitable<T> = T | Promise<T>;

/** One operation to stop at every store. Each function is given a folder of its own. */
export interface Scenario<Handles, State, Survivor = undefined> {
  /** Builds the state before the operation. Its handles belong to the process that is killed. */
  setup(scene: Scene): Awaitable<Handles>;

  /** Runs once, while its stores are recorded. */
  operate(handles: Handles, scene: Scene): unknown;

  /** Opens what a kill left and reads it as a plain value. It may change it: this is a copy. */
  observe(scene: Scene, survivor: Survivor): Awaitable<State>;

  /** Whether a kill may leave `state`. By default it must deeply equal `before` or `after`. */
  allowed?(state: State, ends: { before: State; after: State }): boolean;

  /**
   * What the next process does that starts recovery, and which is stopped in turn. It must not
   * change what `observe` gives. By default it opens every pool and takes its write lock.
   */
  recover?(scene: Scene, survivor: Survivor): unknown;

  /** Puts the recovered state to work, and throws when it cannot. Runs after `observe`. */
  reuse?(scene: Scene, survivor: Survivor): unknown;

  /**
   * Opens the handles of a process that was there before `setup` and outlives the kill. Without
   * it, every process dies and a new one recovers. It must make the same stores each time it runs.
   */
  survivor?(scene: Scene): Awaitable<Survivor>;

  /** Checks a seeded sample when the operation has more stops than this. Default: all of them. */
  maxStops?: number;

  /** The same for the stops inside recovery, over all stops of the operation. Default: 100. */
  maxRecoveryStops?: number;
}

export interface Report<State> {
  /** How many stops of the operation were checked. */
  stops: number;
  /** How many stops inside recovery were checked. */
  recoveryStops: number;
  before: State;
  after: State;
}
