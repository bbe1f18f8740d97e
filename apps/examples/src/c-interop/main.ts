// Node and a C program work on the same records. The C struct is generated from the schema.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Segment } from '@shmkit/native';
import { record, toCHeader } from '@shmkit/serialize';
import { u16 } from '@shmkit/serialize/typebox';
import { Type } from '@sinclair/typebox';
import { temporaryName } from '../processes.js';

const Reading = record(
  Type.Object({ sensor: u16(), celsius: Type.Number(), fahrenheit: Type.Number() }),
);
const TEMPERATURES = [-40, 0, 37, 100];

const folder = mkdtempSync(join(tmpdir(), 'c-interop-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
const source = join(import.meta.dirname, '../../src/c-interop/convert.c');
const program = join(folder, 'convert');
writeFileSync(join(folder, 'reading.h'), toCHeader(Reading, { name: 'Reading' }));
execFileSync('cc', ['-I', folder, source, '-o', program], { stdio: 'inherit' });

const name = temporaryName('c-interop', Segment);
const segment = Segment.open(name, { size: Reading.size * TEMPERATURES.length });
for (const [sensor, celsius] of TEMPERATURES.entries()) {
  Reading.encodeInto({ sensor, celsius, fahrenheit: 0 }, segment.buffer, sensor * Reading.size);
}

execFileSync(program, [segment.path], { stdio: 'inherit' });

for (const index of TEMPERATURES.keys()) {
  const { sensor, celsius, fahrenheit } = Reading.decodeFrom(segment.buffer, index * Reading.size);
  console.log(`Sensor ${sensor}: ${celsius} °C from Node is ${fahrenheit} °F from C.`);
}
