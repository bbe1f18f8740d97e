import { clearInterval, setInterval } from 'node:timers';

/**
 * A killed process rings no doorbell, not even one that it owed. So every parked wait looks again
 * this often, which bounds how long a death goes unnoticed.
 */
export const PATROL_MS = 40;
/** Waking at all is what an idle process pays for, so after a quiet spell it patrols less often. */
const IDLE_PATROL_MS = 80;
const QUIET_SPELL_MS = 200;

export function patrolIntervalMs(waitedMs: number): number {
  return waitedMs < QUIET_SPELL_MS ? PATROL_MS : IDLE_PATROL_MS;
}

export interface Patrolled {
  patrol(): void;
}

const beat = new Set<Patrolled>();
let timer: NodeJS.Timeout | undefined;
let intervalMs = 0;
/** Since the newest member joined. */
let quietMs = 0;

function restartTimer(everyMs: number): void {
  clearInterval(timer);
  intervalMs = everyMs;
  timer = everyMs === 0 ? undefined : setInterval(patrolAll, everyMs);
}

function patrolAll(): void {
  for (const member of beat) member.patrol();
  quietMs += intervalMs;
  const nextMs = beat.size === 0 ? 0 : patrolIntervalMs(quietMs);
  if (nextMs !== intervalMs) restartTimer(nextMs);
}

/** One timer serves the whole thread. It is also what keeps a waiting process alive. */
export function joinPatrol(member: Patrolled): void {
  beat.add(member);
  quietMs = 0;
  // A slow timer is left to run out: restarting it would put off the patrol of those already here.
  if (timer) timer.ref();
  else restartTimer(PATROL_MS);
}

export function leavePatrol(member: Patrolled): void {
  if (beat.delete(member) && beat.size === 0) timer?.unref();
}
