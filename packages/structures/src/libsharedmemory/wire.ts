import { dirname } from 'node:path';
import { type OpenOptions, type Segment, ShmError } from '@shmkit/native';
import {
  checkDuration,
  checkOptions,
  hasCode,
  invalidArgument,
  OPEN_OPTION_KEYS,
  openFormatted,
} from '@shmkit/native/internal';
import { UnfinishedFile, type WireFormat } from './formats.js';
import type { PeerOptions } from './options.js';
import { pauseSync, Poller } from './poller.js';

const PEER_KEYS = [...OPEN_OPTION_KEYS.filter((key) => key !== 'lifetime'), 'lockTimeoutMs'];
const DEFAULT_LOCK_TIMEOUT_MS = 5000;
/** How long `open` gives a C++ creator to finish the file that it has just named. */
const SET_UP_MS = 250;
const FOLLOW_INTERVAL_MS = 100;
const LOCK_SPINS = 64;

function openWhenFinished(name: string, options: OpenOptions, format: WireFormat): Segment {
  const startMs = performance.now();
  for (;;) {
    const waitedMs = performance.now() - startMs;
    try {
      return openFormatted(name, options, format);
    } catch (error) {
      if (!(error instanceof UnfinishedFile) || waitedMs > SET_UP_MS) throw error;
    }
    pauseSync(waitedMs, Infinity);
  }
}

/** The mapped file under one writer or reader. */
export class Wire {
  readonly poller: Poller;
  /** The header. The three views change when the wire follows its name. */
  words!: Uint32Array;
  bytes!: Uint8Array;
  view!: DataView;
  private segment!: Segment;
  private readonly format: WireFormat;
  private readonly reopenOptions: OpenOptions;
  private followedAtMs = -Infinity;

  constructor(
    readonly name: string,
    options: PeerOptions,
    formatOf: (options: PeerOptions) => WireFormat,
    ownKeys: readonly string[],
  ) {
    checkOptions('The options', options, [...PEER_KEYS, ...ownKeys]);
    const format = (this.format = formatOf(options));
    const { lockTimeoutMs = DEFAULT_LOCK_TIMEOUT_MS } = options;
    this.poller = new Poller(name, checkDuration('lockTimeoutMs', lockTimeoutMs));
    const { create = format.size > 0 ? 'if-missing' : 'never' } = options;
    if (format.size === 0 && create !== 'never') {
      throw invalidArgument('create', `"never" without ${format.sizeKeys.join(' and ')}`, create);
    }
    this.use(openWhenFinished(name, { ...options, create }, format));
    this.reopenOptions = { ...options, create: 'never', directory: dirname(this.segment.path) };
  }

  get closed(): boolean {
    return this.segment.closed;
  }

  get isLinked(): boolean {
    return this.segment.isLinked;
  }

  /** The header, for a handle that is open. */
  header(): Uint32Array {
    if (this.segment.closed) throw this.closedError();
    return this.words;
  }

  tryLock(word: number): boolean {
    for (let spin = 0; spin < LOCK_SPINS; spin++) {
      // Sees the last holder's store in `unlock`, and with it all that the holder wrote.
      if (Atomics.compareExchange(this.words, word, 0, 1) === 0) return true;
    }
    return false;
  }

  unlock(word: number): void {
    Atomics.store(this.words, word, 0); // Publishes our writes to the next `tryLock`.
  }

  /**
   * Moves to the file that has taken our name, if `isDrained` still holds once that is known.
   * A C++ writer replaces the file each time it starts.
   */
  follow(isDrained: () => boolean): boolean {
    const nowMs = performance.now();
    if (nowMs - this.followedAtMs < FOLLOW_INTERVAL_MS) return false;
    this.followedAtMs = nowMs;
    if (this.segment.isLinked || !isDrained()) return false;
    let successor: Segment;
    try {
      successor = openFormatted(this.name, this.reopenOptions, this.format);
    } catch (error) {
      const isMissing = hasCode(error, 'ERR_SHM_NOT_FOUND');
      if (isMissing || error instanceof UnfinishedFile) return false;
      throw error;
    }
    this.segment.close();
    this.use(successor);
    return true;
  }

  corrupt(problem: string): ShmError {
    return new ShmError('ERR_SHM_CORRUPT', `"${this.name}" is damaged: ${problem}.`);
  }

  close(): void {
    this.segment.close();
    this.poller.rejectAll(this.closedError());
  }

  private use(segment: Segment): void {
    this.segment = segment;
    this.words = new Uint32Array(segment.buffer, 0, this.format.headerBytes / 4);
    this.bytes = new Uint8Array(segment.buffer);
    this.view = new DataView(segment.buffer);
  }

  private closedError(): ShmError {
    return new ShmError('ERR_SHM_CLOSED', `The handle to "${this.name}" is closed.`);
  }
}
