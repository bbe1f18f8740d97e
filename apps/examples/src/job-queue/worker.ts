import { setTimeout as sleep } from 'node:timers/promises';
import { Consumer } from '@shmkit/exchange';
import { BROKEN_FILE, Job } from './job.js';

const [name, temper] = process.argv.slice(2);

async function resize(file: string): Promise<void> {
  if (temper === 'hangs') {
    process.send?.(file);
    await sleep(60_000);
  }
  await sleep(1);
  if (file === BROKEN_FILE) throw new Error('not a JPEG');
}

for await (const message of Consumer.open(name, Job)) {
  try {
    await resize(message.value.file);
    message.ack();
  } catch {
    message.nack();
  }
}
