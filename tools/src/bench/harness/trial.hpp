// What a C++ role needs: the trial's folder and timing, and the way to report.
#pragma once
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

namespace trial {

inline std::string directory() { return std::getenv("SHMKIT_DIR"); }
inline double warmupMs() { return std::atof(std::getenv("BENCH_WARMUP_MS")); }
inline double durationMs() { return std::atof(std::getenv("BENCH_DURATION_MS")); }

inline double nowMs() {
  auto now = std::chrono::steady_clock::now().time_since_epoch();
  return std::chrono::duration<double, std::milli>(now).count();
}

[[noreturn]] inline void fail(const char* reason) {
  std::fprintf(stderr, "%s\n", reason);
  std::exit(1);
}

template <typename Step>
double repeatFor(double ms, Step step) {
  double start = nowMs(), count = 0, elapsed;
  do {
    count += step();
  } while ((elapsed = nowMs() - start) < ms);
  return count * 1000 / elapsed;
}

// Reports operations a second. `step` does some operations and returns how many.
template <typename Step>
void rate(Step step) {
  repeatFor(warmupMs(), step);
  std::printf("{\"value\":%f}\n", repeatFor(durationMs(), step));
  std::fflush(stdout);
}

// Reports p50 and p99 of `roundTrip` in microseconds.
template <typename RoundTrip>
void latency(RoundTrip roundTrip) {
  std::vector<double> samples(1 << 22);
  size_t count = 0;
  auto step = [&] {
    double before = nowMs();
    for (int i = 0; i < 64; i++) {
      roundTrip();
      double after = nowMs();
      samples[count++ % samples.size()] = (after - before) * 1000;
      before = after;
    }
    return 64;
  };
  repeatFor(warmupMs(), step);
  count = 0;
  repeatFor(durationMs(), step);
  samples.resize(std::min(count, samples.size()));
  std::sort(samples.begin(), samples.end());
  std::printf("{\"p50\":%f,\"p99\":%f}\n", samples[samples.size() / 2],
              samples[samples.size() * 99 / 100]);
  std::fflush(stdout);
}

}  // namespace trial
