// The entry point of each Node.js process of a trial.
import type { NodeRole } from './suite.js';
import { type Settings, Trial } from './trial.js';

const [role, settings, redisSocket] = JSON.parse(process.argv[2]) as [NodeRole, Settings, string];
process.title = `${role.module} ${role.exportName}`;
process.on('disconnect', () => process.exit(1));

const module = await import(new URL(role.module, new URL('..', import.meta.url)).href);
const metrics = await module[role.exportName](new Trial(settings, redisSocket), role.params);
// The process stays until the trial ends: its partners may still need what it holds open.
process.send?.({ metrics: metrics ?? {} });
