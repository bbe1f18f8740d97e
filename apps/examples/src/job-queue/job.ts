import { record } from '@shmkit/serialize';
import { z } from 'zod';

export const Job = record(z.object({ file: z.string().max(32), width: z.int().min(1).max(4096) }));

/** No worker can do this one. */
export const BROKEN_FILE = 'photo-13.jpg';
