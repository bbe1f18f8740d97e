// A camera draws 1080p frames straight into shared memory, and two processes read them there.
import { Publisher } from '@shmkit/exchange';
import { bytes } from '@shmkit/serialize';
import { nextMessage, start, temporaryName } from '../processes.js';
import { FRAME_BYTES, FRAME_COUNT, HEIGHT, ROW_BYTES, shadeOf } from './picture.js';

const name = temporaryName('frames');
const camera = Publisher.open(name, bytes(), { capacityBytes: 3 * FRAME_BYTES });
const reports = [1, 2].map(() =>
  nextMessage<number>(start(new URL('reader.js', import.meta.url), name)),
);
await camera.waitForSubscribers(2);

const startMs = performance.now();
for (let number = 0; number < FRAME_COUNT; number++) {
  using loan = await camera.loan(FRAME_BYTES);
  const pixels = loan.bytes;
  for (let row = 0; row < HEIGHT; row++) {
    pixels.fill(shadeOf(number, row), row * ROW_BYTES, (row + 1) * ROW_BYTES);
  }
  loan.commit();
}
const intact = await Promise.all(reports);
const perSecond = Math.round((1000 * FRAME_COUNT) / (performance.now() - startMs));

console.log(
  `${FRAME_COUNT} frames of ${FRAME_BYTES} bytes, ${perSecond} a second with the drawing.`,
);
console.log(`The readers saw ${intact.join(' and ')} of them intact.`);
process.exit(intact.every((count) => count === FRAME_COUNT) ? 0 : 1);
