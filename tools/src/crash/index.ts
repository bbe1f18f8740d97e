// Import this before any package: they are rewritten as they load, so that their stores show.
import { install } from './watch/install.js';

await install();

export const { stopAtEveryStore } = await import('./stop-at-every-store.js');
export type { Report, Scenario } from './scenario.js';
export type { Scene } from './scene.js';
