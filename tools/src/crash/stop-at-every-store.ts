import { inspect, isDeepStrictEqual } from 'node:util';
import { type Random, seededRandom } from '../testing/index.js';
import { capture, type Image, restore } from './images/image.js';
import { checkPools, lockPools } from './pools.js';
import { describeSite, recordStops, type Stop } from './recorder.js';
import type { Report, Scenario } from './scenario.js';
import { inNewScene, Scene } from './scene.js';

/** Recovery is recorded after one stop for this many of its own stops that may be checked. */
const RECOVERY_STOPS_PER_KILL = 4;

/**
 * Runs the operation once, and copies its folder after every store. Nobody holds a lock on a copy,
 * so opening it is opening what a kill at that instruction leaves. Rejects, naming the store,
 * unless every copy recovers to an allowed state whose pools verify and still work.
 */
export async function stopAtEveryStore<Handles, State, Survivor = undefined>(
  scenario: Scenario<Handles, State, Survivor>,
): Promise<Report<State>> {
  const { maxStops = Infinity, maxRecoveryStops = 100, recover = lockPools } = scenario;
  const { beforeSurvivor, beforeOperation, stops } = await recordOperation(scenario);
  if (stops.length === 0) throw new Error('The operation changed no file: nothing was tested.');

  /** Plays out the time after a kill that left `image`. */
  function afterKill<T>(
    image: Image,
    play: (scene: Scene, survivor: Survivor) => Promise<T>,
  ): Promise<T> {
    return inNewScene(async (scene) => {
      restore(beforeSurvivor, scene.directory);
      const survivor = await scenario.survivor?.(scene);
      restore(image, scene.directory);
      return play(scene, survivor as Survivor);
    });
  }

  function stateOf(image: Image): Promise<State> {
    return afterKill(image, async (scene, survivor) => {
      const state = await scenario.observe(scene, survivor);
      await scenario.reuse?.(scene, survivor);
      checkPools(scene);
      return state;
    });
  }

  const random = seededRandom(stops.length);
  const before = await stateOf(beforeOperation);
  const after = await stateOf(stops[stops.length - 1].image);

  /** `path` is a stop of the operation, and perhaps one of the recovery from it. */
  async function check(...path: Stop[]): Promise<void> {
    try {
      const state = await stateOf(path[path.length - 1].image);
      const isAllowed = scenario.allowed
        ? scenario.allowed(state, { before, after })
        : isDeepStrictEqual(state, before) || isDeepStrictEqual(state, after);
      if (isAllowed) return;
      throw new Error(
        `This state is not allowed: ${inspect({ state, before, after }, { depth: 6 })}`,
      );
    } catch (cause) {
      const where = `Stop ${stops.indexOf(path[0]) + 1} of ${stops.length} (SEED=${random.seed})`;
      const kills = path.map(describeSite).join('\nand again, in recovery, ');
      throw new Error(`${where}: ${(cause as Error).message}\nKilled ${kills}`, { cause });
    }
  }

  const checked = sample(stops, maxStops, random);
  for (const stop of checked) await check(stop);

  const paths: Stop[][] = [];
  for (const stop of sample(checked, maxRecoveryStops / RECOVERY_STOPS_PER_KILL, random)) {
    const inner = await afterKill(stop.image, (scene, survivor) =>
      recordStops(scene.directory, () => recover(scene, survivor)),
    );
    for (const each of inner) paths.push([stop, each]);
  }
  const checkedPaths = sample(paths, maxRecoveryStops, random);
  for (const path of checkedPaths) await check(...path);

  return { stops: checked.length, recoveryStops: checkedPaths.length, before, after };
}

function recordOperation<Handles, State, Survivor>(
  scenario: Scenario<Handles, State, Survivor>,
): Promise<{ beforeSurvivor: Image; beforeOperation: Image; stops: Stop[] }> {
  return inNewScene(async (scene) => {
    // The first round creates the files, so that the survivor always opens the same ones.
    await scenario.survivor?.(scene);
    await scene.close();
    const beforeSurvivor = capture(scene.directory);
    await scenario.survivor?.(scene);

    const victim = scene.keep(new Scene(scene.directory));
    const handles = await scenario.setup(victim);
    const beforeOperation = capture(scene.directory);
    const stops = await recordStops(scene.directory, () => scenario.operate(handles, victim));
    return { beforeSurvivor, beforeOperation, stops };
  });
}

/** At most `count` of `items`, in their order, each as likely as any other. */
function sample<T>(items: T[], count: number, random: Random): T[] {
  let wanted = Math.ceil(count);
  return items.filter(
    (_, index) => random.next() * (items.length - index) < wanted && wanted-- > 0,
  );
}
