// Values whose every part follows from their token, so that a torn one is recognised.
import { ok } from 'node:assert/strict';
import { type Codec, msgpack, record } from '@shmkit/serialize';
import { Type } from '@sinclair/typebox';

export interface Item {
  token: number;
  text: string;
  echo: number;
}

const TOKENS_PER_ACTOR = 2 ** 28;

export const tokenOf = (actor: number, serial: number): number => actor * TOKENS_PER_ACTOR + serial;
export const makerOf = (token: number): number => Math.floor(token / TOKENS_PER_ACTOR);

export function itemOf(token: number): Item {
  return { token, text: `${token}é`.repeat(1 + (token % 13)), echo: -token };
}

/** The token of an item, which must be whole. */
export function whole(item: Item | undefined): number {
  const isWhole = item && item.echo === -item.token && item.text === itemOf(item.token).text;
  if (!isWhole) ok(false, `Torn: ${JSON.stringify(item)}`);
  return item.token;
}

export function fixedItem(): Codec<Item> & { size: number } {
  const text = Type.String({ maxLength: 240 });
  const codec = record(Type.Object({ token: Type.Number(), text, echo: Type.Number() }));
  return codec as typeof codec & { size: number };
}

export const packedItem = (): Codec<Item> => msgpack() as Codec<Item>;
