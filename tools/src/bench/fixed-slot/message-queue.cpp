// Boost.Interprocess's message_queue, with blocking calls and one priority. The argument is how
// many senders there are, and how many receivers.
#include <boost/interprocess/ipc/message_queue.hpp>

#include "exchange/peer-processes.hpp"
#include "sample.hpp"

namespace ipc = boost::interprocess;

constexpr size_t kCapacity = 4096;
constexpr uint32_t kStepLength = 4096;

// Receives some records, and checks that each sender's come in order.
uint32_t receive(ipc::message_queue& queue, std::vector<uint32_t>& expected) {
  const bool getsAll = expected.size() == 1;
  for (uint32_t done = 0; done < kStepLength; done++) {
    Sample sample;
    size_t size;
    unsigned priority;
    queue.receive(&sample, sizeof sample, size, priority);
    uint32_t& next = expected.at(sample.source);
    checkSample(sample, getsAll ? next : std::max(next, sample.sequence));
    next = sample.sequence + 1;
  }
  return kStepLength;
}

int main(int, char** argv) {
  const uint32_t pairs = std::atoi(argv[1]);
  const std::string name = "shmkit-bench-" + std::to_string(getpid());
  ipc::message_queue queue(ipc::create_only, name.c_str(), kCapacity, sizeof(Sample));
  ipc::message_queue::remove(name.c_str());

  auto& receivedByOthers = mapShared<std::atomic<uint64_t>>();
  std::vector<uint32_t> expected(pairs);
  for (uint32_t source = 0; source < pairs; source++) {
    forkPartner([&] {
      for (uint32_t sequence = 0;; sequence++) {
        const Sample sample = makeSample(sequence, source);
        queue.send(&sample, sizeof sample, 0);
      }
    });
    if (source == 0) continue;
    forkPartner([&] {
      for (;;) receivedByOthers += receive(queue, expected);
    });
  }
  trial::rate([&] { return receive(queue, expected) + receivedByOthers.exchange(0); });
}
