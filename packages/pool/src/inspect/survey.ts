import type { PoolCore } from '../core.js';
import { HEAP_START } from '../file/layout.js';
import { type ObjectInfo, objectsOf } from '../info.js';
import { type Description, findRoot } from '../objects/directory.js';
import { kindNamed } from '../objects/kinds.js';
import { SharedObject } from '../objects/shared-object.js';
import type { Inspector, Inspectors, Summary } from './inspector.js';

export interface ObjectSurvey extends Pick<ObjectInfo, 'bytes'>, Description, Summary {
  /** Oldest first. */
  readonly layouts: readonly string[];
}

export function usedBytesOf(core: PoolCore): number {
  return HEAP_START + core.heap.usedBytes;
}

/** A handle that leaves no mark on the object, and needs no closing. */
export function objectNamed(core: PoolCore, name: string): SharedObject | undefined {
  const root = findRoot(core.memory, name);
  return root === undefined ? undefined : new SharedObject(core, root);
}

/** Whether this thread knows the object's kind, in the format that it is stored in. */
export function isKnown({ description }: SharedObject): boolean {
  return kindNamed(description.kind)?.version === description.kindVersion;
}

export function inspectorOf(object: SharedObject, inspectors: Inspectors): Inspector | undefined {
  return isKnown(object) ? inspectors.get(object.description.kind) : undefined;
}

/** Sorted by name. */
export function surveyObjects(core: PoolCore, inspectors: Inspectors): ObjectSurvey[] {
  return objectsOf(core).flatMap(({ name, bytes }) => {
    const object = objectNamed(core, name);
    if (!object) return [];
    const summary = object.read(() => inspectorOf(object, inspectors)?.summarize?.(object));
    return { ...object.description, bytes, layouts: object.layouts.all(), ...summary };
  });
}
