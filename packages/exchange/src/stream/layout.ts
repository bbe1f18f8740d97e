import { MAX_PARTICIPANTS } from '@shmkit/pool/internal';
import { ENDING_BYTES } from '../ending/layout.js';
import { HUB_BYTES } from '../hub/layout.js';

/**
 * A stream is a broadcast with an ending. After that its body has an i32 for each participant slot:
 * the owner id of an emitter, from its first emit until it closes its handle.
 */
export const EMITTERS = HUB_BYTES + ENDING_BYTES;
export const STREAM_BYTES = ENDING_BYTES + MAX_PARTICIPANTS * 4;
