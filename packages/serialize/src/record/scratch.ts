import { allocateRegion, type Region } from '../region.js';
import type { Write } from './writers.js';

/** Private room for one record, so that a value can be checked in full before it is copied out. */
export class Scratch {
  #idle: Region | undefined;

  constructor(
    private readonly size: number,
    private readonly write: Write,
  ) {}

  /** Encodes `value` at offset 0 of a region that is valid until the next call. */
  hold(value: unknown): Region {
    // A getter or a refinement may encode too; while this region is out, that call gets another.
    const region = this.#idle ?? allocateRegion(this.size);
    this.#idle = undefined;
    try {
      this.write(value, region, 0);
    } finally {
      this.#idle = region;
    }
    return region;
  }
}
