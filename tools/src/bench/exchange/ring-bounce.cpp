// Two spinning processes pass a record back and forth through a pair of plain rings. Each way moves
// two cache lines, the record's and the head's, where bouncing one word moves one.
#include "peer-processes.hpp"
#include "sample.hpp"

constexpr uint64_t kCapacity = 4096;

struct Ring {
  alignas(128) std::atomic<uint64_t> head;
  alignas(128) Sample slots[kCapacity];

  void put(uint64_t position, const Sample& sample) {
    slots[position % kCapacity] = sample;
    head.store(position + 1, std::memory_order_release);
  }

  const Sample& take(uint64_t position) const {
    while (head.load(std::memory_order_acquire) == position) continue;
    return slots[position % kCapacity];
  }
};

struct Rings {
  Ring ping;
  Ring pong;
};

int main() {
  Rings& rings = mapShared<Rings>();
  forkPartner([&] {
    for (uint64_t position = 0;; position++) rings.pong.put(position, rings.ping.take(position));
  });

  uint64_t position = 0;
  trial::latency([&] {
    rings.ping.put(position, makeSample(position));
    checkSample(rings.pong.take(position), position);
    position++;
  });
}
