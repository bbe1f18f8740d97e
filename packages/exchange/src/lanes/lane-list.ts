// The lanes of a hub. Call what changes them inside `write`, and raise the epoch after the commit.
import { type Audit, LINE_BYTES } from '@shmkit/pool/internal';
import type { Hub } from '../hub/hub.js';
import { controlOf, Lane } from './lane.js';
import { LaneField, NEXT_LINK_BYTES, SPARE_SETTINGS, strideOf, VARIABLE } from './layout.js';

/** Where the counters of a new lane begin. Tests move it up to where they wrap. */
export const origin = { position: 0 };

/** How often a reader looks for lanes that can be freed. */
export const RETIRE_EVERY_MS = 1000;

export interface LaneShape {
  readonly recordBytes: number | undefined;
  readonly capacity: number;
  readonly ringSize: number;
  readonly stateBytes: number;
}

export interface LaneRequest extends LaneShape {
  readonly layoutId: number;
  readonly firstId: number;
}

export function ringSizeFor(records: number): number {
  return 2 ** Math.ceil(Math.log2(records));
}

export function laneBytes({ recordBytes = VARIABLE, ringSize, stateBytes }: LaneShape): number {
  return ringSize * strideOf(recordBytes) + stateBytes;
}

function blockBytes(stateBytes: number): number {
  return LINE_BYTES + LaneField.state + stateBytes;
}

function allLanes(hub: Hub): Lane[] {
  const blocks = hub.memory.chain(hub.field('firstLane'), 0, NEXT_LINK_BYTES, 'a lane');
  return blocks.map((block) => new Lane(hub.object, block));
}

/** The lanes in use, oldest writer first. */
export function lanesOf(hub: Hub): Lane[] {
  const lanes = allLanes(hub).filter((lane) => lane.isInUse);
  return lanes.sort((a, b) => (a.setting('serial') - b.setting('serial')) | 0);
}

export function laneRevision(hub: Hub): number {
  return hub.memory.i32[hub.field('laneRevision') / 4];
}

export function chunksOf(lane: Lane): number[] {
  return lane.memory.chain(lane.control + LaneField.firstChunk, 0, NEXT_LINK_BYTES, 'a chunk');
}

function allocateControl(hub: Hub, stateBytes: number): number {
  const { object, memory } = hub;
  const block = object.allocate(blockBytes(stateBytes));
  const control = controlOf(block);
  new Uint8Array(memory.i32.buffer, block, blockBytes(stateBytes)).fill(0);
  memory.i32[block / 4] = memory.i32[hub.field('firstLane') / 4];
  memory.i32[(control + LaneField.stateBytes) / 4] = stateBytes;
  memory.f64[(control + LaneField.anchor) / 8] = origin.position;
  memory.i32[(control + LaneField.head) / 4] = origin.position;
  memory.i32[(control + LaneField.tail) / 4] = origin.position;
  object.setRef(hub.field('firstLane'), block);
  return block;
}

function raiseTenancy(hub: Hub, control: number): void {
  const tenancy = control + LaneField.tenancy;
  hub.object.setI32(tenancy, hub.memory.i32[tenancy / 4] + 1);
  hub.object.setI32(hub.field('laneRevision'), laneRevision(hub) + 1);
}

/** Gives the caller a lane: a retired one of the same shape, else a new one, which `format` prepares. */
export function createLane(hub: Hub, request: LaneRequest, format?: (lane: Lane) => void): Lane {
  const { object } = hub;
  const { recordBytes = VARIABLE, ringSize, capacity, layoutId, stateBytes } = request;
  const spare = allLanes(hub).find((lane) => !lane.isInUse && lane.state.byteLength === stateBytes);
  const block = spare?.block ?? allocateControl(hub, stateBytes);
  const control = controlOf(block);
  const settings = {
    owner: hub.self,
    layoutId,
    recordBytes,
    ringSize,
    capacity,
    serial: laneRevision(hub),
  };
  for (const [name, value] of Object.entries(settings)) {
    object.setI32(control + LaneField[name as keyof typeof settings], value);
  }
  for (let at = SPARE_SETTINGS; at < LaneField.head; at += 4) object.setI32(control + at, 0);
  object.setRef(control + LaneField.slots, object.allocate(ringSize * strideOf(recordBytes)));
  object.setF64(control + LaneField.start, spare?.head ?? origin.position);
  object.setF64(control + LaneField.firstId, request.firstId);
  raiseTenancy(hub, control);
  const lane = new Lane(object, block);
  if (!spare) format?.(lane);
  return lane;
}

export function setLaneSetting(lane: Lane, name: keyof typeof LaneField, value: number): void {
  lane.object.setI32(lane.control + LaneField[name], value);
}

/** Frees the records' memory of a lane that has no writer and nothing left to read. */
export function retireLane(hub: Hub, lane: Lane): void {
  const { object } = hub;
  const { head } = lane;
  hub.addToTotal('retiredRecords', head - lane.start);
  hub.addToTotal('retiredBytes', lane.bytesBefore(head));
  for (const block of [lane.slots, ...chunksOf(lane)]) object.free(block);
  for (const name of ['slots', 'firstChunk', 'source'] as const) setLaneSetting(lane, name, 0);
  raiseTenancy(hub, lane.control);
}

/** The part of `verify` that all exchanges share. Returns the lanes in use. */
export function auditLanes(hub: Hub, audit: Audit): Lane[] {
  for (const lane of allLanes(hub)) audit.reach(lane.block, blockBytes(lane.state.byteLength));
  const lanes = lanesOf(hub);
  for (const lane of lanes) {
    audit.reach(lane.slots, lane.ringSize * lane.stride);
    for (const chunk of chunksOf(lane)) audit.reach(chunk);
    hub.object.layouts.get(lane.layoutId);
  }
  return lanes;
}
