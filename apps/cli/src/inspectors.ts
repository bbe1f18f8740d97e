import { exchangeInspectors } from '@shmkit/exchange/internal';
import type { Inspectors } from '@shmkit/pool/internal';
// Defines every kind of structure, so that each can be checked from the inside.
import '@shmkit/structures';
import { structureInspectors } from '@shmkit/structures/internal';

export const inspectors: Inspectors = new Map([...structureInspectors, ...exchangeInspectors]);
