export { ShmError, type ShmErrorCode } from '@shmkit/native';
export type { SyncWaitOptions, WaitMode, WaitOptions } from '@shmkit/pool';
export { Consumer, type ConsumerOptions } from './queue/consumer.js';
export type { DeadLetter } from './queue/dead-letters.js';
export type { Message } from './queue/message.js';
export { Producer, type ProducerOptions } from './queue/producer.js';
export type { ExchangeStats } from './queue/stats.js';
