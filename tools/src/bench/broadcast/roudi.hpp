// An iox-roudi of the benchmark's own. iceoryx has fixed paths in /tmp and /dev/shm, so where the
// system allows it, this process and its children get empty ones that vanish with them.
#pragma once
#include <sched.h>
#include <sys/mount.h>
#include <sys/wait.h>

#include <cstring>
#include <fstream>

#include "exchange/peer-processes.hpp"

inline bool usePrivateFolders() {
  const std::string user = std::to_string(getuid()), group = std::to_string(getgid());
  if (unshare(CLONE_NEWUSER | CLONE_NEWNS) != 0) return false;
  std::ofstream("/proc/self/setgroups") << "deny";
  std::ofstream("/proc/self/uid_map") << user + " " + user + " 1";
  std::ofstream("/proc/self/gid_map") << group + " " + group + " 1";
  return mount("tmpfs", "/tmp", "tmpfs", 0, nullptr) == 0 &&
         mount("tmpfs", "/dev/shm", "tmpfs", 0, nullptr) == 0;
}

// Tries it in a child: there is no way back from a namespace in which mounting is forbidden.
inline bool canUsePrivateFolders() {
  const pid_t child = fork();
  if (child == 0) _exit(usePrivateFolders() ? 0 : 1);
  int status;
  return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

// Runs `work` in a child process while the daemon is up, and returns its exit code. If the daemon
// does not start, as when another is running, no client is made.
template <typename Work>
int withRoudi(Work work) {
  if (canUsePrivateFolders()) usePrivateFolders();
  // One pool of small chunks, where the default takes some hundred megabytes.
  const int config = memfd_create("roudi.toml", 0);
  dprintf(config, "[general]\nversion = 1\n[[segment]]\n[[segment.mempool]]\nsize = 128\ncount = 8192\n");
  const std::string configPath = "/proc/self/fd/" + std::to_string(config);

  int output[2];
  if (pipe(output) != 0) trial::fail("pipe failed.");
  const pid_t daemon = fork();
  if (daemon < 0) trial::fail("fork failed.");
  if (daemon == 0) {
    prctl(PR_SET_PDEATHSIG, SIGTERM);  // On which it removes its files.
    dup2(output[1], STDOUT_FILENO);
    execlp("iox-roudi", "iox-roudi", "-l", "error", "-k", "1", "-c", configPath.c_str(), nullptr);
    _exit(1);
  }
  close(output[1]);
  FILE* lines = fdopen(output[0], "r");
  for (char line[256] = ""; !std::strstr(line, "ready for clients");) {
    if (!std::fgets(line, sizeof line, lines)) trial::fail("iox-roudi did not start.");
  }

  forkPartner([&] {
    work();
    std::exit(0);
  });
  int status;
  const bool daemonDied = wait(&status) == daemon;
  if (daemonDied) trial::fail("iox-roudi ended early.");
  kill(daemon, SIGTERM);
  waitpid(daemon, nullptr, 0);
  return WIFEXITED(status) ? WEXITSTATUS(status) : 1;
}
