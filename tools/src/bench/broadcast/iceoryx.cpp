// iceoryx with one publisher that waits for its subscribers, as ours does. Samples are built in
// place, queues are as long as iceoryx allows, and subscribers poll. The argument is their number.
#include <iceoryx_hoofs/log/logmanager.hpp>
#include <iceoryx_posh/popo/publisher.hpp>
#include <iceoryx_posh/popo/subscriber.hpp>
#include <iceoryx_posh/runtime/posh_runtime.hpp>

#include "roudi.hpp"
#include "sample.hpp"

struct Progress {
  std::atomic<int> subscribed;
  std::atomic<bool> isOver;
};

const iox::capro::ServiceDescription kTopic{"benchmark", "broadcast", "samples"};

void joinAs(const std::string& name) {
  iox::log::LogManager::GetLogManager().SetDefaultLogLevel(iox::log::LogLevel::kError);
  iox::runtime::PoshRuntime::initRuntime({iox::cxx::TruncateToCapacity, name});
}

void publish(Progress& progress, int subscriberCount) {
  joinAs("shmkit-bench-publisher");
  iox::popo::PublisherOptions options;
  options.subscriberTooSlowPolicy = iox::popo::ConsumerTooSlowPolicy::WAIT_FOR_CONSUMER;
  iox::popo::Publisher<Sample> publisher(kTopic, options);
  while (progress.subscribed < subscriberCount) usleep(1000);
  for (uint32_t sequence = 0; !progress.isOver.load(std::memory_order_relaxed); sequence++) {
    auto loan = publisher.loan(makeSample(sequence));
    if (loan.has_error()) trial::fail("iceoryx had no chunk to lend.");
    loan.value().publish();
  }
}

// Lets the publisher get ahead: polling an empty queue flat out slows it down.
void rest() {
  for (const double untilMs = trial::nowMs() + 0.05; trial::nowMs() < untilMs;) sched_yield();
}

// Subscriber 0 is the one that is timed. The publisher keeps all of them in step.
void subscribe(Progress& progress, int index) {
  joinAs("shmkit-bench-subscriber-" + std::to_string(index));
  iox::popo::SubscriberOptions options;
  options.queueFullPolicy = iox::popo::QueueFullPolicy::BLOCK_PRODUCER;
  iox::popo::Subscriber<Sample> subscriber(kTopic, options);
  while (subscriber.getSubscriptionState() != iox::SubscribeState::SUBSCRIBED) usleep(1000);
  usleep(150'000);  // The daemon matches ports every 100 ms, and the state does not tell.
  progress.subscribed++;
  uint32_t sequence = 0;
  auto step = [&] {
    const uint32_t first = sequence;
    while (sequence - first < 1024 && !progress.isOver.load(std::memory_order_relaxed)) {
      auto sample = subscriber.take();
      if (sample.has_error()) rest();
      else checkSample(*sample.value(), sequence++);
    }
    return sequence - first;
  };
  if (index == 0) {
    step();
    trial::rate(step);
    progress.isOver = true;
  }
  while (!progress.isOver) step();
}

int main(int, char** argv) {
  const int subscriberCount = std::atoi(argv[1]);
  return withRoudi([&] {
    Progress& progress = mapShared<Progress>();
    for (int index = -1; index < subscriberCount; index++) {
      forkPartner([&] {
        if (index < 0) publish(progress, subscriberCount);
        else subscribe(progress, index);
        std::exit(0);  // Takes leave of the daemon.
      });
    }
    for (int status; wait(&status) > 0;) {
      if (status != 0) trial::fail("An iceoryx client failed.");
    }
  });
}
