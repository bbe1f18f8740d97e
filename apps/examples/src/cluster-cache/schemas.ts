import { msgpack, record } from '@shmkit/serialize';
import { z } from 'zod';

export const Page = msgpack(z.object({ html: z.string(), computedBy: z.number() }));
export const Count = record(z.int());

export interface Reply {
  html: string;
  computedBy: number;
  servedBy: number;
}
