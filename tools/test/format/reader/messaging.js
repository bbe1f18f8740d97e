import { range } from './file.js';
import { constants } from './page.js';
import { align } from './values.js';

const LANES = constants['exchange/lanes'];
const QUEUE = constants['exchange/queue'];

/** The lanes in use, oldest first, each with the records that it holds. */
function lanesOf(file, { body, value }) {
  const lanes = [];
  for (
    let block = file.fields('exchange/hub: HubField', body).firstLane;
    block !== 0;
    block = file.ref(block)
  ) {
    lanes.push(file.fields('exchange/lanes: LaneField', align(block + LANES.NEXT_LINK_BYTES, 128)));
  }
  const inUse = lanes
    .filter(({ tenancy }) => tenancy % 2 === 1)
    .sort((a, b) => a.serial - b.serial);
  return inUse.map((lane) => {
    const { anchor, start, ringSize, slots, recordBytes } = lane;
    const [head, tail] = [lane.head, lane.tail].map((low) => anchor + ((low - anchor) | 0));
    const bytesIn = (slot) =>
      recordBytes === LANES.VARIABLE
        ? file.fields('exchange/lanes: Descriptor', slots + slot * LANES.DESCRIPTOR_BYTES)
        : { payload: slots + slot * Math.max(8, align(recordBytes, 8)), byteLength: recordBytes };
    const records = range(Math.max(start, tail, head - ringSize), head).map((position) => {
      const { payload, byteLength } = bytesIn(position % ringSize);
      return {
        position,
        end: payload + byteLength,
        value: () => value(lane.layoutId, payload, byteLength),
        state: (array) => file.u32(lane.state + 4 * (array * ringSize + (position % ringSize))),
      };
    });
    return { ...lane, sent: head - start, records };
  });
}

const isSettled = ({ position, state }) => state(0) === (4 * position) >>> 0;

function unsettled(file, lane) {
  const source = file.fields('exchange/queue: SourceField', lane.source);
  return lane.records.flatMap((record) => {
    const { position, state } = record;
    const kind = state(0) & QUEUE.KIND_MASK;
    if (isSettled(record) || (kind === QUEUE.DROPPING && lane.dropIsCommitted)) return [];
    const isNew = kind === 0 || state(0) === QUEUE.DROPPING_UNDELIVERED;
    const origin = lane.isRelayed
      ? file.fields('exchange/lanes: OriginField', align(record.end, 8))
      : { ...source, id: lane.firstId + position - lane.start };
    return {
      producerId: file.text(origin.name, origin.nameBytes),
      id: origin.id,
      value: record.value(),
      deliveries: isNew ? 0 : state(1) === position >>> 0 ? state(2) : 1,
      state: isNew ? 'queued' : kind === QUEUE.HELD ? 'held' : 'returned',
    };
  });
}

function producerOf(file, source) {
  const stored = source.unreported && file.fields('exchange/queue: IdRuns', source.unreported);
  const dropped = file.list('exchange/queue: DroppedRange', source.firstDropped);
  return {
    nextId: source.nextId,
    reportedThrough: source.reportedThrough,
    unreported: range(0, stored ? 2 * stored.count : 0).map((index) =>
      file.f64(stored.runs + 8 * index),
    ),
    dropped: dropped.map(({ reason, first, last }) => [
      reason === QUEUE['DropReason.deadLetter'] ? 'dead' : 'discarded',
      first,
      last,
    ]),
  };
}

function history(file, object) {
  return lanesOf(file, object).flatMap((lane, index, lanes) => {
    const count = lanes.slice(index + 1).reduce((left, { sent }) => left - sent, lane.history);
    return count > 0 ? lane.records.slice(-count).map(({ value }) => value()) : [];
  });
}

export const messaging = {
  exchange(file, object) {
    const hub = file.fields('exchange/hub: HubField', object.body);
    const named = file
      .list('exchange/queue: SourceField', hub.firstSource)
      .filter(({ isNamed }) => isNamed);
    return {
      records: lanesOf(file, object).flatMap((lane) => unsettled(file, lane)),
      deadLetters: file
        .list('exchange/queue: DeadLetterField', hub.firstDeadLetter)
        .map((letter) => ({
          producerId: file.text(letter.value + letter.valueBytes, letter.nameBytes),
          id: letter.id,
          value: object.value(letter.layoutId, letter.value, letter.valueBytes),
          deliveries: letter.deliveries,
        })),
      producers: Object.fromEntries(
        named.map((source) => [file.text(source.name, source.nameBytes), producerOf(file, source)]),
      ),
    };
  },
  broadcast: history,
  channel: (file, object) =>
    lanesOf(file, object)
      .flatMap(({ records }) => records.filter((record) => !isSettled(record)))
      .sort((a, b) => (a.state(2) - b.state(2)) | 0)
      .map(({ value }) => value()),
  stream(file, object) {
    const values = history(file, object);
    const { state, error } = file.fields('exchange/ending: EndingField', object.body);
    if (state === constants['exchange/ending']['EndState.failed']) {
      const { text, byteLength } = file.fields('exchange/ending: StoredError', error);
      return { values, error: JSON.parse(file.text(text, byteLength)) };
    }
    const emitters = object.body + constants['exchange/stream'].EMITTERS;
    const hasEmitter = file
      .slice(emitters, 4 * constants['pool/participants'].MAX_PARTICIPANTS)
      .some(Boolean);
    return {
      values,
      isAbandoned: state === constants['exchange/ending']['EndState.open'] && hasEmitter,
    };
  },
};
