// For the other shmkit packages. Not public: it may change in any release.
export { origin } from './lanes/lane-list.js';
export { encodedCodec } from './raw/codecs.js';
export { ConsumerWatch } from './raw/consumer-watch.js';
export { RawConsumer, type RawMessage } from './raw/raw-consumer.js';
export { type RecordRun, Relay } from './raw/relay.js';
// For packages that may import nothing below this one.
export {
  checkInteger,
  checkOptions,
  describeValue,
  invalidArgument,
} from '@shmkit/native/internal';
export { checkName } from '@shmkit/pool/internal';
export { ENDPOINT_OPTION_KEYS, type EndpointOptions, MAX_CAPACITY } from './hub/options.js';
// For the shmkit command.
export { exchangeInspectors } from './inspect/capture.js';
export { Follower, type FollowFrom, type SeenRecord } from './inspect/follower.js';
export { hubOf, isExchange } from './inspect/kinds.js';
export { type Traffic, trafficOf } from './inspect/traffic.js';
export { storedDeadLetters } from './queue/dead-letters.js';
