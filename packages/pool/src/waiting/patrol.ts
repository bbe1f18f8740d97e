import { clearInterval, setInterval } from 'node:timers';

/**
 * A killed process rings no doorbell, not even one that it owed. So every parked wait looks again
 * this often, which bounds how long a death goes unnoticed.
 */
export const PATROL_MS = 50;

export interface Patrolled {
  patrol(): void;
}

const beat = new Set<Patrolled>();
let timer: NodeJS.Timeout | undefined;

function patrolAll(): void {
  for (const member of [...beat]) member.patrol();
  if (beat.size > 0) return;
  clearInterval(timer);
  timer = undefined;
}

/** One timer serves the whole thread. It is also what keeps a waiting process alive. */
export function joinPatrol(member: Patrolled): void {
  beat.add(member);
  timer ??= setInterval(patrolAll, PATROL_MS);
  timer.ref();
}

export function leavePatrol(member: Patrolled): void {
  if (beat.delete(member) && beat.size === 0) timer?.unref();
}
