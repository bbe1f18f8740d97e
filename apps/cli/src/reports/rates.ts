import { hubOf, isExchange, type Traffic, trafficOf } from '@shmkit/exchange/internal';
import type { PoolObserver } from '@shmkit/pool/internal';
import type { PlaceFlags } from '../options.js';
import { observeEach, type Overview, overviewOf, type Unreadable } from './overview.js';

type Totals = Traffic['totals'];

export interface Activity extends Overview {
  totals?: Totals;
  /** Since the sample before; left out of a pool's first. */
  perSecond?: Pick<Totals, 'sent' | 'consumed' | 'bytes'>;
}

/** Turns totals into rates. It has no pool open between two samples. */
export class RateMeter {
  /** By the pool's path and id, so that a new pool under an old name starts afresh. */
  private previous = new Map<string, { atMs: number; totals: Totals }>();

  constructor(
    private readonly flags: PlaceFlags,
    private readonly names: string[] | undefined,
  ) {}

  sample(): (Activity | Unreadable)[] {
    const { previous } = this;
    this.previous = new Map();
    const read = (observer: PoolObserver): Activity => {
      const overview = overviewOf(observer);
      const totals = observer.look((core) => {
        const hub = isExchange(core) ? hubOf(core) : undefined;
        return hub && trafficOf(hub, { readsDeadLetters: false }).totals;
      });
      if (!totals) return overview;
      const key = `${observer.live.path} ${observer.live.identity.id}`;
      const atMs = performance.now();
      const before = previous.get(key);
      this.previous.set(key, { atMs, totals });
      if (!before) return { ...overview, totals };
      const rate = (name: keyof Totals): number =>
        Math.max(0, ((totals[name] - before.totals[name]) * 1000) / (atMs - before.atMs));
      const perSecond = { sent: rate('sent'), consumed: rate('consumed'), bytes: rate('bytes') };
      return { ...overview, totals, perSecond };
    };
    return observeEach(this.flags, read, this.names);
  }
}
