// Looks at both ends of every row of every frame, where the camera drew it.
import { Subscriber } from '@shmkit/exchange';
import { bytes } from '@shmkit/serialize';
import { FRAME_COUNT, HEIGHT, ROW_BYTES, shadeOf } from './picture.js';

const subscriber = Subscriber.open(process.argv[2], bytes());

let intact = 0;
for (let number = 0; number < FRAME_COUNT; number++) {
  using frame = await subscriber.borrow();
  const pixels = frame.bytes;
  let row = 0;
  for (; row < HEIGHT; row++) {
    const shade = shadeOf(number, row);
    if (pixels[row * ROW_BYTES] !== shade || pixels[(row + 1) * ROW_BYTES - 1] !== shade) break;
  }
  if (row === HEIGHT) intact++;
}
process.send?.(intact);
