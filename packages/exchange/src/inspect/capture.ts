import {
  blockSize,
  catchUp,
  type Image,
  type Inspector,
  type Inspectors,
  MAX_NAME_BYTES,
  REF_BYTES,
} from '@shmkit/pool/internal';
import { channelKind } from '../channel/kind.js';
import { ChannelField } from '../channel/layout.js';
import { Hub } from '../hub/hub.js';
import type { Lane } from '../lanes/lane.js';
import { chunksOf, lanesOf } from '../lanes/lane-list.js';
import { LaneField, OriginField, VARIABLE } from '../lanes/layout.js';
import { settled } from '../queue/layout.js';
import { isRelayed } from '../lanes/origins.js';
import { hasClaims, HUB_KINDS, isKind } from './kinds.js';

const MAX_ORIGIN_BYTES = REF_BYTES + OriginField.name + MAX_NAME_BYTES;

/** Copies one record. Its slot may be torn, so the copy is kept inside the lane's own chunks. */
function recordCopier(lane: Lane, image: Image): (position: number) => void {
  const trailerBytes = isRelayed(lane) ? MAX_ORIGIN_BYTES : 0;
  const chunks = chunksOf(lane).map((start) => ({
    start,
    end: start + blockSize(lane.memory, start) - REF_BYTES,
  }));
  return (position) => {
    image.copy(lane.slotAt(position), lane.stride);
    if (lane.recordBytes !== VARIABLE) return;
    const payload = lane.uncheckedPayloadAt(position);
    const chunk = chunks.find(({ start, end }) => start < payload && payload < end);
    const byteLength = lane.lengthAt(position) + trailerBytes;
    if (chunk) image.copy(payload, Math.min(byteLength, chunk.end - payload));
  };
}

/** Under the lock, lanes and chunks neither come nor go. */
function captureLane(lane: Lane, image: Image, copiesClaims: boolean): void {
  const { control, ringSize, mask } = lane;
  const oldest = (): number => Math.max(lane.start, lane.tail);
  // No subscriber comes with the copy, so all that a broadcast can still deliver is its history.
  const wanted = copiesClaims ? ringSize : lane.setting('history');
  const copyRecord = recordCopier(lane, image);
  const [caughtUp, end] = catchUp({
    oldest,
    end: () => lane.head,
    copy(from, to) {
      for (let at = Math.max(from, to - wanted); at < to; at++) copyRecord(at);
    },
  });
  let first = Math.max(caughtUp, end - wanted);
  if (copiesClaims) {
    const state = control + LaneField.state;
    image.copy(state, lane.state.byteLength);
    // Newest first: where records are settled in order, those that are kept then have no gap.
    for (let position = end - 1; position >= first; position--) {
      image.copy(state + (position & mask) * 4, 4);
    }
    // The tail passes only settled records. The words of those may be of a later lap already.
    first = Math.min(oldest(), end);
    for (let position = end - ringSize; position < first; position++) {
      image.i32[state / 4 + (position & mask)] = settled(position);
      image.i32[state / 4 + ringSize + (position & mask)] = position;
    }
  }
  image.i32[(control + LaneField.head) / 4] = end;
  image.i32[(control + LaneField.tail) / 4] = first;
  image.f64[(control + LaneField.anchor) / 8] = first;
}

const hubInspector: Inspector = {
  capture(object, image) {
    // An ending was copied before the lanes, so nothing that was sent before it is missing.
    const hub = new Hub(object);
    for (const lane of lanesOf(hub)) captureLane(lane, image, hasClaims(hub));
    if (isKind(hub, channelKind)) image.copy(object.body + ChannelField.ticket, 4);
  },
};

export const exchangeInspectors: Inspectors = new Map(
  HUB_KINDS.map(({ name }) => [name, hubInspector]),
);
