import { hubOf, isExchange, type Traffic, trafficOf } from '@shmkit/exchange/internal';
import { type ObjectSurvey, type PoolObserver, surveyObjects } from '@shmkit/pool/internal';
import { describeLayout, layoutVersion } from '@shmkit/serialize/internal';
import { inspectors } from '../inspectors.js';
import { type Overview, overviewOf } from './overview.js';
import { type HandleReport, Handles } from './processes.js';

export interface LayoutReport {
  id: number;
  version?: number;
  description: string;
  layout: string;
}

export interface HolderReport {
  role: string;
  count: number;
  /** Left out when the holder is dead: what it held goes to whoever asks next. */
  handle?: HandleReport;
}

export interface ObjectReport extends Omit<ObjectSurvey, 'layouts' | 'holders'> {
  layouts: LayoutReport[];
  holders: HolderReport[];
}

type WithHandle<T> = Omit<T, 'owner'> & { handle?: HandleReport };

export interface TrafficReport extends Pick<Traffic, 'totals' | 'isEnded'> {
  writers: WithHandle<Traffic['writers'][number]>[];
  readers: WithHandle<Traffic['readers'][number]>[];
}

/** All that `inspect` tells. */
export interface Details extends Overview {
  path: string;
  maxSize: number;
  allocator: string;
  participants: HandleReport[];
  objects: ObjectReport[];
  traffic?: TrafficReport;
}

function layoutReport(layout: string, index: number): LayoutReport {
  const report = { id: index + 1, description: describeLayout(layout), layout };
  try {
    return { ...report, version: layoutVersion(layout) };
  } catch {
    return report; // Its description says that it is damaged.
  }
}

function objectReport(
  { layouts, holders = {}, ...rest }: ObjectSurvey,
  handles: Handles,
): ObjectReport {
  const reports = Object.entries(holders).flatMap(([role, owners]) => {
    const counts = new Map<number, number>();
    for (const owner of owners) counts.set(owner, (counts.get(owner) ?? 0) + 1);
    return [...counts].map(([owner, count]) => ({ role, count, handle: handles.of(owner) }));
  });
  return { ...rest, layouts: layouts.map(layoutReport), holders: reports };
}

function trafficReport({ writers, readers, ...rest }: Traffic, handles: Handles): TrafficReport {
  const named = <T extends { owner: number }>({ owner, ...peer }: T): WithHandle<T> => ({
    ...peer,
    handle: handles.of(owner),
  });
  return { ...rest, writers: writers.map(named), readers: readers.map(named) };
}

export function detailsOf(observer: PoolObserver): Details {
  const { live } = observer;
  const { maxSize, allocator } = live.identity;
  const handles = new Handles(live);
  const overview = overviewOf(observer);
  const participants = live.participants.liveOwners().flatMap((owner) => handles.of(owner) ?? []);
  const inside = observer.look((core) => {
    const hub = isExchange(core) ? hubOf(core) : undefined;
    return {
      objects: surveyObjects(core, inspectors).map((object) => objectReport(object, handles)),
      traffic: hub && trafficReport(trafficOf(hub, { readsDeadLetters: true }), handles),
    };
  });
  return { ...overview, path: live.path, maxSize, allocator, participants, ...inside };
}
