import { stopAtEveryStore } from '@shmkit/tools/crash';
import { readdirSync } from 'node:fs';
import { Segment } from '@shmkit/native';
import { coreOf } from '@shmkit/pool/internal';
import { startChild } from '@shmkit/tools/testing';
import { describe, expect, it } from 'vitest';
import { openLedger } from '../../packages/pool/test/fixtures/ledger.js';
import { probe } from '../dist/crash/watch/probe.js';
import { rewrite } from '../dist/crash/watch/rewrite.js';

const openWords = (scene) =>
  new Int32Array(scene.keep(Segment.open('words', { size: 8192 })).buffer);

/** Compiles `body` the way a package's own code is when the harness loads it. */
const asPackageCode = (body) => probe.Function('words', body);

/** An operation on four words, with no recovery at all. */
const onWords = (body) => ({
  setup: openWords,
  operate: asPackageCode(body),
  observe: (scene) => [...openWords(scene).subarray(0, 4)],
});

async function statesSeen(body) {
  const states = [];
  await stopAtEveryStore({ ...onWords(body), allowed: (state) => states.push(state.join('')) });
  return states;
}

describe('seeing stores', () => {
  it('passes one store, and leaves no files', async () => {
    expect(await stopAtEveryStore(onWords('words[1] = 7'))).toMatchObject({
      stops: 1,
      before: [0, 0, 0, 0],
      after: [0, 7, 0, 0],
    });
    expect(readdirSync(process.env.SHMKIT_DIR)).toEqual([]);
  });

  // Both stores fall in one 8-byte word, so the state between shows only if the first is seen.
  it.each([
    'words[0] = 1',
    'words[0]++',
    '(words)[(0)] |= 1',
    '[words[0]] = [1]',
    'Atomics.store(words, 0, 1)',
    'Atomics.compareExchange(words, 0, 0, 1)',
    'new DataView(words.buffer).setUint32(0, 1, true)',
    'words.fill(1, 0, 1)',
    'words.set([1])',
    'Buffer.from(words.buffer).writeInt32LE(1)',
    'Buffer.from(words.buffer).write("\\x01")',
    'Buffer.of(1).copy(Buffer.from(words.buffer))',
    'new TextEncoder().encodeInto("\\x01", new Uint8Array(words.buffer))',
    'new Function("target", "target[0] = 1")(words)',
  ])('stops after %s', async (store) => {
    expect(await statesSeen(`${store}; words[1] = 2`)).toEqual(['1000', '1200']);
  });

  it('stops between nested stores, and not for private memory', async () => {
    const body = 'new Int32Array(1)[0] = 5; words[1] = (words[0] = 1) + 1';
    expect(await statesSeen(body)).toEqual(['1000', '1200']);
  });

  it('cuts a bulk write in both directions', async () => {
    expect(await statesSeen('words.set([1, 2, 3, 4])')).toEqual(['1200', '0034', '1234']);
  });

  it('stops between system calls', async () => {
    const sizes = new Set();
    await stopAtEveryStore({
      setup() {},
      operate: (_, scene) => scene.keep(Segment.open('new', { size: 4096 })).grow(8192),
      observe: (scene) =>
        Segment.exists('new') && scene.keep(Segment.open('new')).buffer.byteLength,
      allowed: (size) => sizes.add(size),
    });
    expect([...sizes].filter(Boolean)).toEqual([4096, 8192]);
  });

  it('keeps the meaning and the lines of rewritten code', () => {
    const source = `(() => {
      const list = [1, 2], none = undefined, { length = 0 } = list;
      let i = 0;
      list[i++] += 10;
      list[
        i
      ] ??= 9;
      return [list, i, length, none?.a().b(), \`\${list[[1]]--}\`, new Array(2).fill(String(3))];
    })()`;
    const rewritten = rewrite(source, true);
    expect(eval(rewritten)).toEqual(eval(source));
    expect(rewritten.split('\n')).toHaveLength(source.split('\n').length);
  });

  it('refuses to run when a package was loaded before it', async () => {
    const child = startChild(new URL('fixtures/late-harness.js', import.meta.url));
    await expect(child.finished()).rejects.toThrow('Import @shmkit/tools/crash before');
  });
});

describe('catching faults', () => {
  it('catches an operation that is not atomic', async () => {
    await expect(stopAtEveryStore(onWords('words[0] = -5; words[1] = 5'))).rejects.toThrow(
      /Stop 1 of 2 .*not allowed[^]*\[ -5, 0, 0, 0 \]/,
    );
  });

  it('catches a transfer that is made in two transactions, and names the store', async () => {
    const scenario = {
      setup: ({ pool }) => openLedger(pool),
      operate: (ledger) => [ledger.move(1), ledger.move(1)],
      observe: ({ pool }) => openLedger(pool).balances(),
    };
    await expect(stopAtEveryStore(scenario)).rejects.toThrow(/\[ 1, -1 \][^]*Journal.clear/);
  });

  it('catches a block that a kill leaks', async () => {
    const scenario = {
      setup: ({ pool }) => openLedger(pool).object,
      operate(object) {
        const block = object.write(() => object.allocate(8));
        object.write(() => object.free(block));
      },
      observe: ({ pool }) => pool.list(),
    };
    await expect(stopAtEveryStore(scenario)).rejects.toThrow('1 leaked block');
  });

  it('catches a pool whose journal is never rolled back', async () => {
    const scenario = {
      setup: ({ pool }) => openLedger(pool),
      operate: (ledger) => ledger.move(1),
      observe({ pool }) {
        coreOf(pool).transactor.recover = () => {};
        return openLedger(pool).balances();
      },
    };
    await expect(stopAtEveryStore(scenario)).rejects.toThrow(/^Stop \d+ of/);
  });

  it('refuses an operation that changes nothing', async () => {
    await expect(stopAtEveryStore(onWords('words[0] = 0'))).rejects.toThrow('nothing was tested');
  });

  /** Sets words 0 and 1 together; word 2 says that both must go back to 0. */
  function withUndo(undoBody) {
    const undo = asPackageCode(`if (words[2]) { ${undoBody} }`);
    return {
      ...onWords('words[2] = 1; words[0] = 3; words[1] = 4; words[2] = 0'),
      recover: (scene) => undo(openWords(scene)),
      observe(scene) {
        const words = openWords(scene);
        undo(words);
        return [words[0], words[1]];
      },
    };
  }

  it('passes a recovery that can itself be stopped', async () => {
    const report = await stopAtEveryStore(withUndo('words[0] = 0; words[1] = 0; words[2] = 0'));
    expect(report).toMatchObject({ stops: 4, recoveryStops: 1 + 2 + 3 });
  });

  it('catches a recovery that cannot', async () => {
    const scenario = withUndo('words[2] = 0; words[0] = 0; words[1] = 0');
    await expect(stopAtEveryStore(scenario)).rejects.toThrow('and again, in recovery');
  });

  it('catches a state that looks right but cannot be used', async () => {
    const scenario = {
      ...onWords('words[9] = 1; words[0] = 1; words[9] = 0'),
      reuse: (scene) => expect(openWords(scene)[9], 'the lock').toBe(0),
    };
    await expect(stopAtEveryStore(scenario)).rejects.toThrow(/Stop 1 of 3.*the lock/);
  });

  it("shows each stop through a survivor's old handles", async () => {
    const seen = [];
    await stopAtEveryStore({
      ...onWords('words[0] = 1; words[0] = 2'),
      survivor: openWords,
      observe: (_, words) => words[0],
      allowed: (state) => seen.push(state),
    });
    expect(seen).toEqual([1, 2]);
  });

  it('samples when asked to', async () => {
    const scenario = onWords('for (let i = 4; i < 100; i++) words[i] = 1');
    expect((await stopAtEveryStore({ ...scenario, maxStops: 10 })).stops).toBe(10);
  });
});
