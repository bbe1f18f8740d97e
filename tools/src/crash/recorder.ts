import { capture, type Image } from './images/image.js';
import { tear } from './images/tear.js';
import { listen, type Listener } from './watch/probe.js';

const WORD_BYTES = 8;

/** What a kill at one instruction would leave. */
export interface Stop {
  image: Image;
  /** Its stack leads to the store. */
  site: Error;
  halfDone: boolean;
}

/** Runs `action`, and gives a stop for each of its steps that changed a file in `directory`. */
export async function recordStops(directory: string, action: () => unknown): Promise<Stop[]> {
  const recorder = new Recorder(directory);
  listen(recorder);
  try {
    await action();
  } finally {
    listen(undefined);
  }
  recorder.called();
  return recorder.stops;
}

class Recorder implements Listener {
  readonly stops: Stop[] = [];
  private image: Image;
  private isMapped = new WeakMap<ArrayBufferLike, boolean>();

  constructor(private readonly directory: string) {
    this.image = capture(directory);
  }

  stored(view: ArrayBufferView, indivisible: boolean): void {
    if (view.byteLength === 0 || this.isMapped.get(view.buffer) === false) return;
    this.record(indivisible ? WORD_BYTES : (view as Uint8Array).BYTES_PER_ELEMENT);
    if (!this.isMapped.has(view.buffer)) this.isMapped.set(view.buffer, this.reachesFile(view));
  }

  called(): void {
    // A buffer that led nowhere may belong to a file that has just been given its name.
    if (this.record(WORD_BYTES)) this.isMapped = new WeakMap();
  }

  /** Whatever changed is taken as one write, so even a store that went unreported gets cut. */
  private record(unitBytes: number): boolean {
    const image = capture(this.directory, this.image);
    if (image === this.image) return false;
    const site = traceSite();
    for (const torn of tear(this.image, image, unitBytes)) {
      this.stops.push({ image: torn, site, halfDone: true });
    }
    this.stops.push({ image, site, halfDone: false });
    this.image = image;
    return true;
  }

  /** Flips a byte and looks for it, so that stores to private memory cost nothing afterwards. */
  private reachesFile(view: ArrayBufferView): boolean {
    const byte = new Uint8Array(view.buffer, view.byteOffset, 1);
    byte[0] ^= 0xff;
    const changed = capture(this.directory, this.image) !== this.image;
    byte[0] ^= 0xff;
    return changed;
  }
}

function traceSite(): Error {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 16;
  const site = new Error();
  Error.stackTraceLimit = limit;
  return site;
}

/** The callers of the stop's store, without the harness's own. */
export function describeSite({ site, halfDone }: Stop): string {
  const frames = (site.stack ?? '').split('\n').slice(1);
  const own = new URL('.', import.meta.url).pathname;
  const callers = frames.filter((frame) => !frame.includes(own)).slice(0, 6);
  return [halfDone ? 'half-way through the write' : 'after the store', ...callers].join('\n');
}
