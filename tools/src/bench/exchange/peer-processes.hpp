// A second process, and memory shared with it.
#pragma once
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <atomic>
#include <cstdint>

#include "harness/trial.hpp"

// A zeroed T that a process forked later shares.
template <typename T>
T& mapShared() {
  void* memory = mmap(nullptr, sizeof(T), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) trial::fail("mmap failed.");
  return *static_cast<T*>(memory);
}

// Runs `work` in a process that dies with this one.
template <typename Work>
void forkPartner(Work work) {
  const pid_t parent = getpid(), child = fork();
  if (child < 0) trial::fail("fork failed.");
  if (child > 0) return;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() == parent) work();
  _exit(0);
}
