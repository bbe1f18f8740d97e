import { fail } from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Random } from '../testing/random.js';
import type { Player } from './cast/player.js';
import { type Ledger, Note, nowMs } from './ledger.js';
import { CAPACITY, CREW_SIZE } from './workload.js';

/** More than a queue holds, so that nobody takes this many past something that the dead still hold. */
export const RECOVERY_STEPS = 2 * CAPACITY;

/** What happened in one round, or in several. */
export interface Tally {
  kills: number;
  /** Those of the kills that struck before the actor's first step was done: mostly, as it opened. */
  earlyKills: number;
  terminations: number;
  pauses: number;
  steps: number;
  recoveriesMs: number[];
}

export interface Stage {
  readonly ledger: Ledger;
  readonly random: Random;
  readonly hangMs: number;
  nextActorId(): number;
}

interface Member {
  readonly id: number;
  readonly player: Player;
}

/** One workload, whose crew is ended and replaced one by one until no started player is left. */
export class Round {
  private pauses = 0;
  private readonly recoveriesMs: number[] = [];
  private readonly killed: number[] = [];
  private readonly crew: Member[] = [];
  private readonly spares: Player[];

  constructor(
    private readonly stage: Stage,
    private readonly workload: string,
    private readonly players: readonly Player[],
  ) {
    this.spares = [...players];
  }

  async run(): Promise<void> {
    const { random } = this.stage;
    for (let seat = 0; seat < CREW_SIZE; seat++) this.seat(seat);
    await this.everyoneSteps(this.crew);
    while (this.spares.length > 0) {
      const seat = random.int(0, CREW_SIZE - 1);
      const others = this.crew.filter((_, index) => index !== seat);
      await sleep(random.int(0, 3));
      if (random.next() < 0.15) await this.endDuringPause(seat, random.pick(others));
      else await this.endAndTime(seat, others);
      this.seat(seat);
      // More deaths, untimed, while the others still open and clear up after the last.
      while (this.spares.length > 0 && random.next() < 0.6) {
        const next = random.int(0, CREW_SIZE - 1);
        await sleep(random.int(0, 5));
        await this.end(this.crew[next]);
        this.seat(next);
      }
      await this.everyoneSteps(this.crew);
    }
    await Promise.all(this.crew.map((member) => this.end(member)));
    this.throwFailure();
  }

  /** Call it after `run`, when the ledger has caught up. */
  tally(): Tally {
    const { killed, players, pauses, recoveriesMs } = this;
    const steps = this.stage.ledger.entries.filter(({ note }) => note === Note.stepped);
    const started = new Set(steps.map(({ actor }) => actor));
    return {
      kills: killed.length,
      earlyKills: killed.filter((id) => !started.has(id)).length,
      terminations: players.length - killed.length,
      pauses,
      steps: steps.length,
      recoveriesMs,
    };
  }

  private seat(seat: number): void {
    const { ledger, random } = this.stage;
    const [id, player] = [this.stage.nextActorId(), this.spares.pop() as Player];
    const seed = random.int(0, 2 ** 31);
    player.play({ workload: this.workload, id, seat, seed, ledgerPath: ledger.path });
    this.crew[seat] = { id, player };
  }

  private end({ id, player }: Member): Promise<unknown> {
    this.stage.ledger.write(id, Note.doomed);
    if (player.signal) this.killed.push(id);
    return player.end();
  }

  private async endAndTime(seat: number, survivors: Member[]): Promise<void> {
    const victim = this.crew[seat];
    const startMs = nowMs();
    const gone = this.end(victim);
    const recoveredMs = await this.everyoneSteps(survivors);
    if (victim.player.signal) this.recoveriesMs.push(recoveredMs - startMs);
    await gone;
  }

  /** Some pauses outlast a patrol, which must not take the paused for dead. */
  private async endDuringPause(seat: number, { player }: Member): Promise<void> {
    const { random } = this.stage;
    if (player.signal) this.pauses++;
    player.signal?.('SIGSTOP');
    await sleep(random.int(0, 5));
    const gone = this.end(this.crew[seat]);
    await sleep(random.pick([1, 5, 20, 70]));
    player.signal?.('SIGCONT');
    await gone;
  }

  /** Waits until each has taken RECOVERY_STEPS more steps, and gives the time of the last. */
  private async everyoneSteps(members: Member[]): Promise<number> {
    const { ledger, hangMs } = this.stage;
    const startMs = nowMs();
    const owed = new Map(members.map(({ id }) => [id, RECOVERY_STEPS]));
    for (let index = ledger.entries.length; ; await sleep(1)) {
      for (const entries = ledger.catchUp(); index < entries.length; index++) {
        const { actor, note, atMs } = entries[index];
        const steps = owed.get(actor);
        if (note !== Note.stepped || steps === undefined || atMs < startMs) continue;
        if (steps > 1) owed.set(actor, steps - 1);
        else if (owed.delete(actor) && owed.size === 0) return atMs;
      }
      this.throwFailure();
      if (nowMs() - startMs > hangMs) {
        fail(
          `Hang: actors ${[...owed.keys()]} did not take ${RECOVERY_STEPS} steps in ${hangMs} ms.`,
        );
      }
    }
  }

  private throwFailure(): void {
    for (const { failure } of this.players) if (failure) fail(failure);
  }
}
