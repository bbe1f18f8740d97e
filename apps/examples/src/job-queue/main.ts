// A job queue that survives a killed worker, and sets aside a job that always fails.
import { Producer, ShmError } from '@shmkit/exchange';
import { nextMessage, start, temporaryName } from '../processes.js';
import { Job } from './job.js';

const JOBS = 100;
const WORKER = new URL('worker.js', import.meta.url);

const name = temporaryName('job-queue');
const jobs = Producer.open(name, Job, { producerId: 'uploads', maxDeliveries: 3 });
for (let number = 1; number <= JOBS; number++) {
  await jobs.send({ file: `photo-${number}.jpg`, width: 640 });
}

const victim = start(WORKER, name, 'hangs');
console.log(`Killing a worker in the middle of ${await nextMessage(victim)}.`);
start(WORKER, name);
start(WORKER, name);
victim.kill('SIGKILL');

try {
  await jobs.flush();
} catch (error) {
  if (!(error instanceof ShmError && error.code === 'ERR_SHM_DEAD_LETTER')) throw error;
}
console.log(
  `Done: ${jobs.consumedIds().length} of ${JOBS}; the killed worker's job too: ${jobs.isConsumed(1)}.`,
);
for (const { value, deliveries } of jobs.deadLetters()) {
  console.log(`Set aside after ${deliveries} tries: ${value.file}.`);
}
process.exit();
