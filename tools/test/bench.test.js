import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isOnPath } from '@shmkit/tools/testing';
import { describe, expect, it } from 'vitest';
import { background, node } from '../dist/bench/harness/index.js';
import { runSuite } from '../dist/bench/harness/run-suite.js';
import { renderPage } from '../dist/bench/report/page.js';
import { rowsOf } from '../dist/bench/report/rows.js';
import { makeSample, OrderCheck } from '../dist/bench/sample.js';

const role = (name, params) =>
  node(new URL('fixtures/bench-roles.js', import.meta.url).href, name, params);

async function measure(contender, { repeats = 1, metric } = {}) {
  const cases = [{ name: 'case', unit: 'ops/s', metric, ours: { name: 'ours', ...contender } }];
  const [result] = await runSuite({ name: 's', cases }, { warmupMs: 1, durationMs: 20 }, repeats);
  return result.ours;
}

describe('running', () => {
  it('adds up what the roles report and ends background roles', async () => {
    const roles = [
      role('report', { value: 2 }),
      role('report', { value: 3 }),
      background(role('spin')),
    ];
    expect((await measure({ roles })).samples).toEqual([5]);
  });

  it('holds roles at ready(), in a new folder each time', async () => {
    const roles = [role('prepare'), role('sawPrepared')];
    expect((await measure({ roles }, { repeats: 2 })).samples).toEqual([1, 1]);
  });

  it('gives rates by the second and latencies in microseconds', async () => {
    const [rate] = (await measure({ roles: [role('sleepRate')] })).samples;
    expect(rate).toBeGreaterThan(0.5);
    expect(rate).toBeLessThan(300);
    const [p50] = (await measure({ roles: [role('sleepLatency')] }, { metric: 'p50' })).samples;
    expect(p50).toBeGreaterThan(900);
  });

  it('reports a failure in a background role, and no figure', async () => {
    const figure = await measure({ roles: [role('hang'), background(role('fail'))] });
    expect(figure).toMatchObject({ samples: [], failed: expect.stringContaining('record 7') });
  });

  it('skips a contender that is not installed', async () => {
    const figure = await measure({ roles: [role('fail')], needs: { packages: ['not-here'] } });
    expect(figure).toMatchObject({ skipped: 'not-here is not installed', failed: undefined });
  });

  it.skipIf(!isOnPath('redis-server'))('starts a private Redis', async () => {
    expect((await measure({ roles: [role('sawRedis')], redis: true })).samples).toEqual([1]);
  });
});

describe('the order check', () => {
  it('refuses a gap, a repeat and damage', () => {
    const check = new OrderCheck(2);
    check.next(makeSample(0, 1));
    check.later(makeSample(5, 1));
    expect(() => check.later(makeSample(5, 1))).toThrow('Expected record 6');
    expect(() => check.next(makeSample(1, 0))).toThrow('Expected record 0');
    expect(() => new OrderCheck().next({ ...makeSample(0), ask: 1 })).toThrow('"ask":1');
  });
});

describe('reporting', () => {
  const result = (unit, samples) => ({
    suite: 'demo',
    name: 'a < b',
    unit,
    chart: true,
    ours: { name: 'ours', samples },
    peers: [
      { name: 'peer', samples: [2e6], target: 2 },
      { name: 'absent', samples: [], skipped: 'x is not installed' },
    ],
  });

  it('compares medians in the direction of the unit', () => {
    const samples = [9e6, 1e6, 8e6];
    expect(rowsOf(result('ops/s', samples))[1]).toMatchObject({ ratio: '4x', verdict: 'met' });
    expect(rowsOf(result('µs', samples))[1]).toMatchObject({ ratio: '0.25x', verdict: 'missed' });
  });

  it('compares the best trials too, which never decide a verdict', () => {
    const samples = [1e6, 3e6, 9e6];
    expect(rowsOf(result('ops/s', samples)).slice(0, 2)).toMatchObject([
      { atBest: '9 M' },
      { atBest: '4.5x', verdict: 'missed' },
    ]);
    expect(rowsOf(result('µs', samples))[1]).toMatchObject({ atBest: '2x', verdict: 'missed' });
  });

  it('fills a page from several runs and leaves its prose alone', () => {
    const path = join(process.env.SHMKIT_DIR, 'page.md');
    const sections = ['chart', 'demo'].map((name) => `<!-- bench:${name} -->old<!-- /bench -->`);
    writeFileSync(path, sections.join('\nprose\n'));
    renderPage(path, [
      { runtime: 'A', cases: [result('ops/s', [8e6])] },
      { runtime: 'B', cases: [result('ops/s', [3e6])] },
    ]);
    const page = readFileSync(path, 'utf8').replace(/ +/g, ' ');
    expect(page).toContain(
      '| peer | ≥ 2x | 2 M ops/s | 4x, met | 4x | 2 M ops/s | 1.5x, missed | 1.5x |',
    );
    expect(page).toContain('skipped: x is not installed');
    expect(page).toContain('\nprose\n');
    expect(page).not.toContain('old');
    expect(readFileSync(path.replace('.md', '.svg'), 'utf8')).toContain('a &lt; b');
  });
});
