import type { AllocatorName } from '../file/identity.js';
import type { Memory } from '../file/memory.js';
import type { Journal } from '../transaction/journal.js';
import type { Allocator } from './allocator.js';
import { LogarithmicAllocator } from './logarithmic.js';
import { SimpleAllocator } from './simple.js';
import { TlsfAllocator } from './tlsf.js';

const allocators = {
  tlsf: TlsfAllocator,
  logarithmic: LogarithmicAllocator,
  simple: SimpleAllocator,
};

export function createAllocator(name: AllocatorName, memory: Memory, journal: Journal): Allocator {
  return new allocators[name](memory, journal);
}
