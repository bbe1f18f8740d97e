// The record that every suite carries. sample.ts is its TypeScript twin.
#pragma once
#include <cstdint>

#include "harness/trial.hpp"

struct Sample {
  double time, bid, ask, volume;
  uint32_t sequence, source;
};

inline Sample makeSample(uint32_t sequence, uint32_t source = 0) {
  return {sequence + 0.5, sequence + 0.25, sequence + 0.75, source + 0.125, sequence, source};
}

inline void checkSample(const Sample& sample, uint32_t sequence) {
  if (sample.sequence != sequence || sample.time != sequence + 0.5 ||
      sample.bid != sequence + 0.25 || sample.ask != sequence + 0.75 ||
      sample.volume != sample.source + 0.125) {
    trial::fail("A record came damaged or out of order.");
  }
}
