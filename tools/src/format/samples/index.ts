import { writeInterrupted } from './interrupted.js';
import * as messaging from './messaging.js';
import { writeStructures } from './structures.js';

/** By file name, in the order of writing. */
export const SAMPLES: Record<string, (name: string) => void> = {
  tlsf: (name) => writeStructures(name, 'tlsf'),
  logarithmic: (name) => writeStructures(name, 'logarithmic'),
  simple: (name) => writeStructures(name, 'simple'),
  'exchange-fixed': messaging.writeFixedExchange,
  'exchange-variable': messaging.writeVariableExchange,
  broadcast: messaging.writeBroadcast,
  channel: messaging.writeChannel,
  'stream-failed': messaging.writeFailedStream,
  'stream-abandoned': messaging.writeAbandonedStream,
  // It does not return, so it stays last.
  interrupted: writeInterrupted,
};
