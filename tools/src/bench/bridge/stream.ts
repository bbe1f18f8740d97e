import { createClient, RESP_TYPES } from '@redis/client';
import type { Trial } from '../harness/index.js';

export const STREAM = 'shmkit:samples';

export type Entry = [id: Buffer, fields: Buffer[]];

export interface Redis {
  sendCommand<Reply>(command: (string | Buffer)[]): Promise<Reply>;
  close(): Promise<void>;
}

/** The client with the settings that the bridge gives it: no timer for each command. */
export function connect(trial: Trial): Promise<Redis> {
  return createClient({
    socket: { path: trial.redisSocket, tls: false },
    RESP: 2,
    commandOptions: { timeout: undefined, typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer } },
  }).connect();
}
