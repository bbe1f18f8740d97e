// A frame goes to another process, and one of the same size comes back. Only their first and last
// bytes are written and checked, so this is the cost of handing over, and not of filling.
import { Publisher, Subscriber } from '@shmkit/exchange';
import { bytes } from '@shmkit/serialize';
import type { Metrics, Trial } from '../harness/index.js';

interface Size {
  byteLength: number;
}

function openLink(
  out: string,
  back: string,
  byteLength: number,
): Record<'give' | 'take', () => void> {
  const publisher = Publisher.open(out, bytes());
  const subscriber = Subscriber.open(back, bytes());
  const last = byteLength - 1;
  let given = 0;
  let taken = 0;
  return {
    give() {
      const loan = publisher.loanSync(byteLength);
      loan.bytes[0] = loan.bytes[last] = given++;
      loan.commit();
    },
    take() {
      const frame = subscriber.borrowSync();
      const mark = taken++ % 256;
      if (
        frame.bytes.length !== byteLength ||
        frame.bytes[0] !== mark ||
        frame.bytes[last] !== mark
      ) {
        throw new Error(`Frame ${taken} came damaged or out of order.`);
      }
      frame.release();
    },
  };
}

export async function ping(trial: Trial, { byteLength }: Size): Promise<Metrics> {
  const { give, take } = openLink('there', 'back', byteLength);
  await trial.ready();
  return trial.latency(() => {
    give();
    take();
  });
}

export async function echo(trial: Trial, { byteLength }: Size): Promise<void> {
  const { give, take } = openLink('back', 'there', byteLength);
  await trial.ready();
  await trial.forever(() => {
    for (let i = 0; i < 64; i++) {
      take();
      give();
    }
    return 64;
  });
}
