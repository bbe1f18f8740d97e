import { checkInteger } from '@shmkit/native/internal';
import type { Audit } from '@shmkit/pool/internal';
import { type BoundCodec, regionOf } from '@shmkit/serialize/internal';
import type { Hub } from '../hub/hub.js';
import type { Lane } from '../lanes/lane.js';
import { isRelayed, Origin } from '../lanes/origins.js';
import { DeadLetterField as Field } from './layout.js';
import { sourceName, sourceOf } from './sources.js';

/** A record that was delivered `maxDeliveries` times and never acknowledged. */
export interface DeadLetter<T> {
  /** Throws a `SchemaError` when this handle's codec cannot represent it. */
  readonly value: T;
  readonly id: number;
  readonly producerId: string;
  readonly deliveries: number;
  /** Deletes it from the exchange. False when it was deleted already. */
  remove(): boolean;
}

export interface StoredDeadLetter {
  readonly serial: number;
  readonly id: number;
  readonly producerId: string;
  readonly deliveries: number;
  readonly layout: string;
  readonly bytes: Uint8Array;
}

/** Oldest first. Serials rise along the list, so a damaged one cannot loop. */
function* lettersOf(hub: Hub): Generator<number> {
  const { memory } = hub;
  let previousSerial = 0;
  for (let at = memory.ref(hub.field('firstDeadLetter')); at !== 0; at = memory.ref(at)) {
    memory.assertInHeap(at, Field.value, 'a dead letter');
    memory.assertInHeap(at, sizeOf(hub, at), 'a dead letter');
    if (!(serialOf(hub, at) > previousSerial))
      throw memory.corrupt('its dead letters are unordered');
    previousSerial = serialOf(hub, at);
    yield at;
  }
}

function sizeOf({ memory: { u32 } }: Hub, letter: number): number {
  return Field.value + u32[(letter + Field.valueBytes) / 4] + u32[(letter + Field.nameBytes) / 4];
}

function serialOf(hub: Hub, letter: number): number {
  return hub.memory.f64[(letter + Field.serial) / 8];
}

/** Call it inside `write`, while holding the record. */
export function addDeadLetter(hub: Hub, lane: Lane, position: number, deliveries: number): void {
  const { object, memory } = hub;
  const value = lane.bytesAt(position);
  const origin = isRelayed(lane) ? new Origin().read(lane, position) : undefined;
  const name = Buffer.from(origin?.producerId ?? sourceName(memory, sourceOf(lane)));
  const letter = object.allocate(Field.value + value.length + name.length);
  hub.addToTotal('deadLettersMade', 1);
  hub.addToTotal('deadLettersKept', 1);
  const { i32, f64, bytes } = memory;
  i32.fill(0, letter / 4, (letter + Field.value) / 4);
  i32[(letter + Field.layoutId) / 4] = lane.layoutId;
  i32[(letter + Field.deliveries) / 4] = deliveries;
  i32[(letter + Field.nameBytes) / 4] = name.length;
  i32[(letter + Field.valueBytes) / 4] = value.length;
  f64[(letter + Field.id) / 8] = origin?.id ?? position + lane.idOffset;
  f64[(letter + Field.serial) / 8] = hub.total('deadLettersMade');
  bytes.set(value, letter + Field.value);
  bytes.set(name, letter + Field.value + value.length);
  object.setRef(memory.ref(hub.field('lastDeadLetter')) || hub.field('firstDeadLetter'), letter);
  object.setRef(hub.field('lastDeadLetter'), letter);
}

function removeDeadLetter(hub: Hub, serial: number): boolean {
  const { object, memory } = hub;
  return object.write(() => {
    let previous = 0;
    for (const letter of lettersOf(hub)) {
      if (serialOf(hub, letter) > serial) break;
      if (serialOf(hub, letter) === serial) {
        const next = memory.ref(letter + Field.next);
        object.setRef(previous || hub.field('firstDeadLetter'), next);
        if (next === 0) object.setRef(hub.field('lastDeadLetter'), previous);
        object.free(letter);
        hub.addToTotal('deadLettersKept', -1);
        return true;
      }
      previous = letter;
    }
    return false;
  });
}

/** Copies of the oldest dead letters. */
export function storedDeadLetters(hub: Hub, limit: number): StoredDeadLetter[] {
  const { object, memory } = hub;
  return object.write(() => {
    const letters: StoredDeadLetter[] = [];
    for (const letter of lettersOf(hub)) {
      if (letters.length === limit) break;
      const { u32, f64 } = memory;
      const value = letter + Field.value;
      const name = value + u32[(letter + Field.valueBytes) / 4];
      letters.push({
        serial: serialOf(hub, letter),
        id: f64[(letter + Field.id) / 8],
        producerId: memory.text(name, u32[(letter + Field.nameBytes) / 4]),
        deliveries: u32[(letter + Field.deliveries) / 4],
        layout: object.layouts.get(u32[(letter + Field.layoutId) / 4]),
        bytes: new Uint8Array(memory.bytes.subarray(value, name)),
      });
    }
    return letters;
  });
}

export function readDeadLetters<T>(
  hub: Hub,
  codec: BoundCodec<T, never>,
  limit: number,
): DeadLetter<T>[] {
  if (limit !== Infinity) checkInteger('limit', limit, 1, Number.MAX_SAFE_INTEGER);
  return storedDeadLetters(hub, limit).map(({ serial, layout, bytes, ...fields }) => ({
    get value() {
      return codec.reader(layout)(regionOf(bytes), 0, bytes.length);
    },
    ...fields,
    remove: () => removeDeadLetter(hub, serial),
  }));
}

export function auditDeadLetters(hub: Hub, audit: Audit): void {
  let count = 0;
  let last = 0;
  for (last of lettersOf(hub)) if (audit.reach(last, sizeOf(hub, last))) count++;
  if (
    count !== hub.total('deadLettersKept') ||
    last !== hub.memory.ref(hub.field('lastDeadLetter'))
  ) {
    audit.report('its list of dead letters does not match its count or its end');
  }
}
