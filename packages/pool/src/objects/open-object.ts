import { type OpenOptions, ShmError } from '@shmkit/native';
import { checkChoice, describeValue } from '@shmkit/native/internal';
import type { PoolCore } from '../core.js';
import { alignUp, LINE_BYTES, REF_BYTES } from '../file/layout.js';
import { Tag } from '../heap/layout.js';
import { checkName, findRoot, linkRoot, type ObjectSettings } from './directory.js';
import type { ObjectKind } from './kinds.js';
import { ObjectFlag, Root, rootTag } from './layout.js';
import { SharedObject } from './shared-object.js';

const CREATE_MODES = ['if-missing', 'never', 'exclusive'] as const;

export interface ObjectRequest<S extends ObjectSettings> {
  readonly kind: ObjectKind;
  readonly name: string;
  /** Names the object in messages, instead of its kind and name. */
  readonly label?: string;
  readonly create?: OpenOptions['create'];
  /** What the caller asks for. Each one that is not undefined must equal what is stored. */
  readonly settings?: Partial<S>;
  /** What a new object gets for the rest. May throw when one is required. */
  defaults?(): Partial<S>;
  bodyBytes(settings: S): number;
  /** Fills a new body, which is zeroed and may be written directly. */
  initialize?(object: SharedObject<S>): void;
  /** Runs on every open, in the same transaction. A throw refuses the open and changes nothing. */
  attach?(object: SharedObject<S>): void;
}

function createRoot<S extends ObjectSettings>(core: PoolCore, request: ObjectRequest<S>): number {
  const { memory, transactor } = core;
  const given = Object.entries(request.settings ?? {}).filter(([, value]) => value !== undefined);
  const settings = { ...request.defaults?.(), ...Object.fromEntries(given) } as S;
  const texts = [request.name, request.kind.name, JSON.stringify(settings)].map((text) =>
    Buffer.from(text),
  );
  const text = Buffer.concat(texts);
  const headBytes = alignUp(Root.text + text.length, REF_BYTES);
  const bodyBytes = request.bodyBytes(settings);
  const rootBytes = headBytes + LINE_BYTES - REF_BYTES + bodyBytes;
  const root = transactor.allocate(rootBytes, Tag.unowned);
  transactor.retag(root, rootTag(root));
  new Uint8Array(memory.bytes.buffer, root, rootBytes).fill(0);
  const { i32, f64 } = memory;
  i32[(root + Root.flags) / 4] = request.kind.lockFree ? ObjectFlag.lockFree : 0;
  i32[(root + Root.kindVersion) / 4] = request.kind.version;
  i32[(root + Root.nameBytes) / 4] = texts[0].length;
  i32[(root + Root.kindBytes) / 4] = texts[1].length;
  i32[(root + Root.settingsBytes) / 4] = texts[2].length;
  f64[(root + Root.bodyOffset) / 8] = alignUp(root + headBytes, LINE_BYTES);
  f64[(root + Root.bodyBytes) / 8] = bodyBytes;
  // Odd but not listed: nobody can read it yet, and a rollback must not look at a freed root.
  i32[(root + Root.version) / 4] = 1;
  memory.bytes.set(text, root + Root.text);
  linkRoot(memory, transactor, request.name, root);
  return root;
}

function assertMatches<S extends ObjectSettings>(
  object: SharedObject<S>,
  request: ObjectRequest<S>,
): void {
  const { name, kind, kindVersion } = object.description;
  const refuse = (difference: string): never => {
    throw new ShmError(
      'ERR_SHM_MISMATCH',
      `${describeValue(name)} in ${object.core.path} ${difference}. Open it as it is, choose another name, or delete it.`,
    );
  };
  if (kind !== request.kind.name) {
    refuse(`is of kind ${describeValue(kind)}, not ${describeValue(request.kind.name)}`);
  }
  if (kindVersion !== request.kind.version) {
    refuse(`has ${kind} format ${kindVersion}, and this shmkit reads ${request.kind.version}`);
  }
  for (const [key, wanted] of Object.entries(request.settings ?? {})) {
    const stored = object.settings[key];
    if (wanted !== undefined && wanted !== stored) {
      refuse(`has ${key} ${JSON.stringify(stored)}, not ${JSON.stringify(wanted)}`);
    }
  }
  if (object.bodyBytes !== request.bodyBytes(object.settings)) {
    throw object.memory.corrupt(`the size of ${object.label} does not fit its settings`);
  }
}

/** Opens or creates a named object, as one transaction. */
export function openObject<S extends ObjectSettings = ObjectSettings>(
  core: PoolCore,
  request: ObjectRequest<S>,
): SharedObject<S> {
  const { kind, name, create = 'if-missing' } = request;
  checkName(`The name of a ${kind.name}`, name);
  checkChoice('create', create, CREATE_MODES);
  core.assertNoTransaction(`Opening ${describeValue(name)}`);
  return core.transactor.write(() => {
    const found = findRoot(core.memory, name);
    if (found === undefined && create === 'never') {
      throw new ShmError(
        'ERR_SHM_NOT_FOUND',
        `${core.path} has no object named ${describeValue(name)}, and create is 'never'.`,
      );
    }
    if (found !== undefined && create === 'exclusive') {
      throw new ShmError(
        'ERR_SHM_EXISTS',
        `${core.path} already has an object named ${describeValue(name)}, and create is 'exclusive'.`,
      );
    }
    const object = new SharedObject<S>(core, found ?? createRoot(core, request), request.label);
    if (found === undefined) request.initialize?.(object);
    else assertMatches(object, request);
    request.attach?.(object);
    if (found === undefined) core.memory.i32[(object.root + Root.version) / 4] = 0;
    core.attachments.add(object);
    return object;
  });
}
