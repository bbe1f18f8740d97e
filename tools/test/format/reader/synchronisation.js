import { range } from './file.js';
import { constants } from './page.js';

const SYNC = constants['structures/sync'];

const bodyOf = (file, { kind, body, bodyBytes }) =>
  file.fields(`structures/${kind}: Body`, body, bodyBytes);

function isHeld(file, lock) {
  const { word } = file.fields('structures/sync: Lock', lock, SYNC.LOCK_BYTES);
  const owner = word & SYNC.OWNER_BITS;
  return owner !== 0 && (word & SYNC.TENTATIVE) === 0 && file.participant(owner).owner === owner;
}

function takenSeats(file, table, seatBytes) {
  const lines = 8 * seatBytes;
  return range(0, file.u32(table))
    .map((seat) => ({
      seat,
      at: table + 128 * (1 + (seat % lines)) + Math.floor(seat / lines) * seatBytes,
    }))
    .filter(({ at }) => file.owner(at) !== 0);
}

function tallyAt(file, tally) {
  const high = file.u32(tally + 4);
  const lastSeat = (high >>> SYNC['TallyBits.seatShift']) % SYNC.SEAT_COUNT;
  const lastChange = high >>> SYNC['TallyBits.changeShift'];
  return {
    common: (high & SYNC['TallyBits.commonMask']) * 2 ** 32 + file.u32(tally),
    shares: takenSeats(file, tally + 128, SYNC.TALLY_SEAT_BYTES).map(({ seat, at }) => {
      const { changes, shares } = file.fields(
        'structures/sync: TallySeat',
        at,
        SYNC.TALLY_SEAT_BYTES,
      );
      const isNamed = seat === lastSeat && lastChange === (changes + 1) % 2 ** 16;
      return file.f64(shares + 8 * ((changes + Number(isNamed)) % 2));
    }),
  };
}

function outcomeOf(file, { body, value }) {
  const { state, block, byteLength, layoutId } = file.fields(
    'structures/sync: OutcomeField',
    body,
    SYNC.OUTCOME_BYTES,
  );
  if (state === SYNC['OutcomeState.value']) return { value: value(layoutId, block, byteLength) };
  if (state === SYNC['OutcomeState.error'])
    return { error: JSON.parse(file.text(block, byteLength)) };
}

/** Each gives what the dead have left. */
export const synchronisation = {
  mutex: (file, object) => ({ ownerDied: isHeld(file, bodyOf(file, object).lock) }),
  'rw-lock'(file, object) {
    const { writer, readers } = bodyOf(file, object);
    const seats = takenSeats(file, readers, constants['structures/rw-lock'].READER_BYTES);
    return { ownerDied: isHeld(file, writer), deadReaders: seats.length };
  },
  condition(file, object) {
    const { epoch, seats } = bodyOf(file, object);
    const taken = takenSeats(file, seats, constants['structures/condition'].SEAT_BYTES);
    return {
      epoch,
      deadSleepers: taken.map(({ at }) => file.fields('structures/condition: Seat', at).asleep),
    };
  },
  semaphore(file, object) {
    const { common, shares } = tallyAt(file, bodyOf(file, object).tally);
    return {
      available: shares.reduce((sum, held) => sum + held, common % 2 ** 31),
      deadHolders: shares,
    };
  },
  barrier(file, object) {
    const { parties } = object.settings;
    const { common, shares } = tallyAt(file, bodyOf(file, object).tally);
    return {
      round: Math.floor(common / parties),
      deadArrivals: shares.map((share) => share % parties),
    };
  },
  future: (file, object) =>
    outcomeOf(file, object) ?? { isAbandoned: isHeld(file, bodyOf(file, object).promiser) },
  lazy: outcomeOf,
};
