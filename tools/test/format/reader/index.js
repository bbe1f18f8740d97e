import { fixedSlot } from './fixed-slot.js';
import { growable } from './growable.js';
import { messaging } from './messaging.js';
import { synchronisation } from './synchronisation.js';

export { PoolFile } from './file.js';

const READERS = { ...growable, ...fixedSlot, ...synchronisation, ...messaging };

/** What each of a file's objects holds, by its name. */
export function contentsOf(file) {
  file.checkHeap();
  return Object.fromEntries(
    file.objects().map((object) => [object.name, READERS[object.kind](file, object)]),
  );
}
