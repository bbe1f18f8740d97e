// Peer: msgpackr at its fastest, with the record's structure shared beforehand and no validation.
import { Packr } from 'msgpackr';
import type { Metrics, Trial } from '../harness/index.js';
import { roundTripStep, workloads } from './workloads.js';

export function roundTrip(trial: Trial, { workload }: { workload: string }): Promise<Metrics> {
  const packr = new Packr({ structures: [Object.keys(workloads[workload].schema.properties)] });
  return trial.rate(roundTripStep(workloads[workload], (value) => packr.unpack(packr.pack(value))));
}
