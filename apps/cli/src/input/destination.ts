import { Channel, Producer, Publisher, ShmError, Stream, type WaitOptions } from '@shmkit/exchange';
import { encodedCodec, hubOf, trafficOf } from '@shmkit/exchange/internal';
import { describeLayout, layoutVersion } from '@shmkit/serialize/internal';
import { type PlaceFlags, placeOf } from '../options.js';
import { observe } from '../reports/overview.js';

export interface DestinationFlags extends PlaceFlags {
  layout?: number;
  capacity?: number;
  producerId?: string;
  wait?: boolean;
}

export interface Destination {
  readonly kind: string;
  readonly layout: string;
}

/** The sending side of any kind of exchange. */
export interface Sink {
  trySend(bytes: Uint8Array): boolean;
  send(bytes: Uint8Array, options: WaitOptions): Promise<unknown>;
  flush?(options: WaitOptions): Promise<void>;
  close(): void;
}

/** Of the layouts that live peers use, or else of all, the one of the highest version that was stored last. */
function defaultLayout(
  layouts: readonly string[],
  idsInUse: (number | undefined)[],
): string | undefined {
  const inUse = layouts.filter((_, index) => idsInUse.includes(index + 1));
  const candidates = inUse.length > 0 ? inUse : [...layouts];
  return candidates.sort((a, b) => layoutVersion(a) - layoutVersion(b)).at(-1);
}

function assertFlagsApply(name: string, kind: string, flags: DestinationFlags): void {
  const misfit =
    (kind !== 'exchange' && flags.wait && '--wait') ||
    (kind !== 'exchange' && flags.producerId !== undefined && '--producer-id') ||
    (kind === 'channel' && flags.capacity !== undefined && '--capacity');
  if (!misfit) return;
  throw new ShmError(
    'ERR_SHM_INVALID_ARGUMENT',
    `${misfit} does not apply to ${name}, which is a ${kind}.`,
  );
}

/** Finds out what `name` is and takes, without joining it. */
export function findDestination(name: string, flags: DestinationFlags): Destination {
  return observe(name, flags, (observer) => {
    const kind = observer.live.identity.purpose;
    const { layouts, idsInUse } = observer.look((core) => {
      const hub = hubOf(core);
      const { writers = [], readers = [] } = hub ? trafficOf(hub, { readsDeadLetters: false }) : {};
      const live = [...writers, ...readers].filter(({ owner }) => owner !== 0);
      return {
        layouts: hub?.object.layouts.all() ?? [],
        idsInUse: live.map(({ layoutId }) => layoutId),
      };
    });
    assertFlagsApply(name, kind, flags);
    if (observer.isDead) {
      throw new ShmError(
        'ERR_SHM_NOT_FOUND',
        `${name} ended with its last holder. Start a peer first.`,
      );
    }
    const layout =
      flags.layout === undefined ? defaultLayout(layouts, idsInUse) : layouts[flags.layout - 1];
    if (layout !== undefined) return { kind, layout };
    const stored = layouts
      .map((each, index) => `${index + 1} is ${describeLayout(each)}`)
      .join('; ');
    throw new ShmError(
      'ERR_SHM_NOT_FOUND',
      stored === ''
        ? `${name} has no layout yet. Open it once from a program that has the schema.`
        : `${name} has no layout ${flags.layout}: ${stored}.`,
    );
  });
}

export function openSink(
  name: string,
  { kind, layout }: Destination,
  flags: DestinationFlags,
): Sink {
  const codec = encodedCodec(layout);
  const options = { ...placeOf(flags), create: 'never', capacity: flags.capacity } as const;
  if (kind === 'channel') return Channel.open(name, codec, options);
  if (kind === 'stream') {
    const stream = Stream.open(name, codec, options);
    return {
      trySend: (bytes) => stream.tryEmit(bytes),
      send: (bytes, wait) => stream.emit(bytes, wait),
      close: () => stream.close(),
    };
  }
  if (kind === 'broadcast') {
    const publisher = Publisher.open(name, codec, options);
    return {
      trySend: (bytes) => publisher.tryPublish(bytes),
      send: (bytes, wait) => publisher.publish(bytes, wait),
      close: () => publisher.close(),
    };
  }
  const producer = Producer.open(name, codec, { ...options, producerId: flags.producerId });
  return {
    trySend: (bytes) => producer.trySend(bytes) !== undefined,
    send: (bytes, wait) => producer.send(bytes, wait),
    flush: (wait) => producer.flush(wait),
    close: () => producer.close(),
  };
}
