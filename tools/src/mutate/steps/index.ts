import type { RecoveryStep } from '../step.js';
import { exchange } from './exchange.js';
import { native } from './native.js';
import { pool } from './pool.js';
import { structures } from './structures.js';

export const steps: RecoveryStep[] = [...native, ...pool, ...exchange, ...structures];
