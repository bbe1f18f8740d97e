// A plain shared-memory ring between two processes, with no acknowledgements and no recovery.
// The writer publishes each record with a fetch-add; the reader publishes its cursor when drained.
#include "peer-processes.hpp"
#include "sample.hpp"

constexpr uint64_t kCapacity = 4096;

struct Ring {
  alignas(128) std::atomic<uint64_t> written;
  alignas(128) std::atomic<uint64_t> read;
  alignas(128) Sample slots[kCapacity];
};

// Leaves the writer's cache lines alone for a while.
void backOff(double microseconds) {
  for (const double until = trial::nowMs() + microseconds / 1000; trial::nowMs() < until;) continue;
}

// The argument, if any, is how many microseconds the reader rests each time it has drained the ring.
int main(int argc, char** argv) {
  const double restMicroseconds = argc > 1 ? std::atof(argv[1]) : 0;
  Ring& ring = mapShared<Ring>();
  forkPartner([&] {
    for (uint64_t position = 0, limit = 0;; position++) {
      while (position == limit) limit = ring.read.load(std::memory_order_acquire) + kCapacity;
      ring.slots[position % kCapacity] = makeSample(position);
      ring.written.fetch_add(1, std::memory_order_release);
    }
  });

  uint64_t position = 0;
  trial::rate([&] {
    const uint64_t start = position;
    while (position - start < 65536) {
      const uint64_t end = ring.written.load(std::memory_order_acquire);
      for (; position < end; position++) checkSample(ring.slots[position % kCapacity], position);
      ring.read.store(position, std::memory_order_release);
      if (restMicroseconds > 0) backOff(restMicroseconds);
    }
    return position - start;
  });
}
