// Two spinning processes bounce one word: the floor for a round trip on this machine.
#include "peer-processes.hpp"

int main() {
  auto& word = mapShared<std::atomic<uint64_t>>();
  forkPartner([&] {
    for (uint64_t ping = 1;; ping += 2) {
      while (word.load(std::memory_order_acquire) != ping) continue;
      word.store(ping + 1, std::memory_order_release);
    }
  });

  uint64_t pong = 0;
  trial::latency([&] {
    word.store(pong + 1, std::memory_order_release);
    pong += 2;
    while (word.load(std::memory_order_acquire) != pong) continue;
  });
}
