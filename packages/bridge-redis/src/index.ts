export { ShmError, type ShmErrorCode } from '@shmkit/exchange';
export type { BridgeStats } from './bridge.js';
export { InboundBridge, type InboundOptions } from './inbound/inbound-bridge.js';
export { requeue, type RequeueOptions } from './inbound/requeue.js';
export type { BridgeEvent } from './options.js';
export { OutboundBridge, type OutboundOptions } from './outbound/outbound-bridge.js';
