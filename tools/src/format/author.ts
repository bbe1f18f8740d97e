// Writes the samples that its arguments name, and is killed with whatever they still hold.
import { SAMPLES } from './samples/index.js';
import { die } from './samples/scene.js';

const wanted = process.argv.slice(2);
for (const [name, write] of Object.entries(SAMPLES)) if (wanted.includes(name)) write(name);
die();
