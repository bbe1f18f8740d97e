import { readdirSync } from 'node:fs';
import { startChild } from '@shmkit/tools/testing';
import { expect, test } from 'vitest';

const expected = {
  flights: [
    /Bureau of Transportation Statistics/,
    /Killed consumer [12] with SIGKILL/,
    /Rate +[1-9][\d,]* records\/s/,
    /Redelivered +[1-9]/,
    /every id: 200,000 of 200,000/,
    /: the same as in the source/,
  ],
  'cluster-cache': [/Computed 5 times, served from the cache 55 times/, /^[1-9]\d* replies came/m],
  'job-queue': [/99 of 100; the killed worker's job too: true/, /after 3 tries: photo-13/],
  'rolling-upgrade': [/Consumer v3 is up, with 1250 orders queued/, /^All 4000 orders arrived/m],
  frames: [/saw 120 and 120 of them intact/],
  'c-interop': [/-40 °C from Node is -40 °F/, /Sensor 3: 100 °C from Node is 212 °F/],
};

test.each(Object.keys(expected))(
  '%s does what it says, and leaves nothing behind',
  async (name) => {
    const main = startChild(new URL(`../dist/${name}/main.js`, import.meta.url));
    await main.finished();
    for (const line of expected[name]) expect(main.output).toMatch(line);
    expect(readdirSync(process.env.SHMKIT_DIR)).toEqual([]);
  },
);
