// The stored records of producers. Call everything here inside `read` or `write`.
import type { Audit, Memory } from '@shmkit/pool/internal';
import type { Hub } from '../hub/hub.js';
import type { Lane } from '../lanes/lane.js';
import { LaneField } from '../lanes/layout.js';
import { DROPPED_RANGE_BYTES, DroppedRange, type DropReason, SourceField } from './layout.js';

export function sourcesOf(hub: Hub): number[] {
  return hub.memory.chain(
    hub.field('firstSource'),
    SourceField.next,
    SourceField.name,
    'a producer',
  );
}

export function sourceOf(lane: Lane): number {
  const source = lane.memory.ref(lane.control + LaneField.source);
  lane.memory.assertInHeap(source, SourceField.name, "a lane's producer");
  return source;
}

export function sourceName(memory: Memory, source: number): string {
  const nameBytes = memory.u32[(source + SourceField.nameBytes) / 4];
  memory.assertInHeap(source + SourceField.name, nameBytes, "a producer's id");
  return memory.text(source + SourceField.name, nameBytes);
}

export function createSource(hub: Hub, name: string, isNamed: boolean): number {
  const { object, memory } = hub;
  const text = Buffer.from(name);
  const source = object.allocate(SourceField.name + text.length);
  memory.i32.fill(0, source / 4, (source + SourceField.name) / 4);
  memory.i32[(source + SourceField.next) / 4] = memory.i32[hub.field('firstSource') / 4];
  memory.i32[(source + SourceField.isNamed) / 4] = Number(isNamed);
  memory.i32[(source + SourceField.nameBytes) / 4] = text.length;
  memory.f64[(source + SourceField.nextId) / 8] = 1;
  memory.bytes.set(text, source + SourceField.name);
  object.setRef(hub.field('firstSource'), source);
  return source;
}

function blocksOf(memory: Memory, source: number): number[] {
  const head = source + SourceField.firstDropped;
  const ranges = memory.chain(head, DroppedRange.next, DROPPED_RANGE_BYTES, 'a dropped range');
  const unreported = memory.ref(source + SourceField.unreported);
  return [source, ...ranges, ...(unreported === 0 ? [] : [unreported])];
}

export function deleteSource(hub: Hub, source: number): void {
  const { object, memory } = hub;
  const sources = sourcesOf(hub);
  const link = sources[sources.indexOf(source) - 1] ?? hub.field('firstSource');
  object.setRef(link + SourceField.next, memory.ref(source + SourceField.next));
  for (const block of blocksOf(memory, source)) object.free(block);
}

/** Notes for the producer that these ids will never be consumed. */
export function addDropped(lane: Lane, first: number, last: number, reason: DropReason): void {
  const { object, memory } = lane;
  const source = sourceOf(lane);
  const revision = source + SourceField.dropRevision;
  object.setI32(revision, memory.i32[revision / 4] + 1);
  const newest = memory.ref(source + SourceField.firstDropped);
  const continues =
    newest !== 0 &&
    memory.i32[(newest + DroppedRange.reason) / 4] === reason &&
    memory.f64[(newest + DroppedRange.last) / 8] === first - 1;
  if (continues) return object.setF64(newest + DroppedRange.last, last);
  const range = object.allocate(DROPPED_RANGE_BYTES);
  memory.i32[(range + DroppedRange.next) / 4] = memory.i32[(source + SourceField.firstDropped) / 4];
  memory.i32[(range + DroppedRange.reason) / 4] = reason;
  memory.f64[(range + DroppedRange.first) / 8] = first;
  memory.f64[(range + DroppedRange.last) / 8] = last;
  object.setRef(source + SourceField.firstDropped, range);
}

export function auditSources(hub: Hub, lanes: Lane[], audit: Audit): void {
  const sources = sourcesOf(hub);
  for (const source of sources) {
    sourceName(hub.memory, source);
    for (const block of blocksOf(hub.memory, source)) audit.reach(block);
  }
  for (const lane of lanes) {
    if (!sources.includes(sourceOf(lane)))
      audit.report(`the lane at ${lane.block} has no producer`);
  }
}
