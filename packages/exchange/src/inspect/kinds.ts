import { ShmError } from '@shmkit/native';
import { type ObjectKind, objectNamed, type PoolCore } from '@shmkit/pool/internal';
import { broadcastKind } from '../broadcast/kind.js';
import { channelKind } from '../channel/kind.js';
import { Hub } from '../hub/hub.js';
import { exchangeKind } from '../queue/kind.js';
import { streamKind } from '../stream/kind.js';

export const HUB_KINDS: readonly ObjectKind[] = [
  exchangeKind,
  broadcastKind,
  channelKind,
  streamKind,
];

/** Whether a pool holds an exchange, a broadcast, a channel or a stream. */
export function isExchange(core: PoolCore): boolean {
  return HUB_KINDS.some(({ name }) => name === core.identity.purpose);
}

/** Undefined until its first peer has finished opening it. */
export function hubOf(core: PoolCore): Hub | undefined {
  const { purpose } = core.identity;
  const kind = HUB_KINDS.find(({ name }) => name === purpose);
  if (!kind) {
    throw new ShmError(
      'ERR_SHM_MISMATCH',
      `${core.path} is of kind "${purpose}". Only an exchange, a broadcast, a channel or a stream carries records.`,
    );
  }
  const object = objectNamed(core, kind.name);
  if (!object || object.description.kindVersion === kind.version) return object && new Hub(object);
  throw new ShmError(
    'ERR_SHM_MISMATCH',
    `${core.path} has ${kind.name} format ${object.description.kindVersion}, and this shmkit reads ${kind.version}. Use the release that wrote it.`,
  );
}

export function isKind({ object }: Hub, kind: ObjectKind): boolean {
  return object.description.kind === kind.name;
}

/** Whether each record goes to one reader, who claims it. Otherwise every reader has a cursor. */
export function hasClaims(hub: Hub): boolean {
  return isKind(hub, exchangeKind) || isKind(hub, channelKind);
}
