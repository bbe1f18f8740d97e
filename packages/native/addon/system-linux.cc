#include <fcntl.h>
#include <linux/magic.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <cerrno>
#include <vector>

#include "system.h"

namespace shmkit::sys {
namespace {

constexpr int kAnonymous = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
constexpr mode_t kOwnerOnly = 0600;

template <typename Call>
auto Retry(Call call) -> decltype(call()) {
  for (;;) {
    auto result = call();
    if (result >= 0) return result;
    if (errno != EINTR) return -errno;
  }
}

struct flock Describe(LockType type, Range range) {
  struct flock lock = {};  // l_pid must be 0 for open file description locks
  lock.l_type = type == kShared ? F_RDLCK : type == kExclusive ? F_WRLCK : F_UNLCK;
  lock.l_whence = SEEK_SET;
  lock.l_start = range.start;
  lock.l_len = range.length;
  return lock;
}

}  // namespace

int Open(const char* path, int flags) {
  // O_NONBLOCK and O_NOCTTY make it harmless to open a FIFO or terminal left under our name.
  int how = O_CLOEXEC | O_NONBLOCK | O_NOCTTY | (flags & kWrite ? O_RDWR : O_RDONLY);
  if (!(flags & kFollowLinks)) how |= O_NOFOLLOW;
  if (flags & kCreateNamed) how |= O_CREAT | O_EXCL;
  if (flags & kCreateUnnamed) how |= O_TMPFILE;
  return Retry([&] { return open(path, how, kOwnerOnly); });
}

// Linux frees the descriptor even when close fails, so a retry could close someone else's.
void Close(int fd) { close(fd); }

int Stat(int fd, Status* status) {
  struct stat found;
  if (int error = Retry([&] { return fstat(fd, &found); })) return error;
  *status = {found.st_size, found.st_blocks * 512, found.st_mode, found.st_uid};
  return 0;
}

int StatSpace(int fd, Space* space) {
  struct statfs found;
  if (int error = Retry([&] { return fstatfs(fd, &found); })) return error;
  int64_t freeBlocks = geteuid() == 0 ? found.f_bfree : found.f_bavail;
  space->freeBytes = found.f_blocks == 0 ? -1 : freeBlocks * found.f_bsize;
  space->inMemory = found.f_type == TMPFS_MAGIC;
  return 0;
}

int IsSameFile(int fd, const char* path) {
  struct stat opened, named;
  if (int error = Retry([&] { return fstat(fd, &opened); })) return error;
  int error = Retry([&] { return lstat(path, &named); });
  if (error) return error == -ENOENT || error == -ENOTDIR ? 0 : error;
  return opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

int ChangeMode(int fd, int mode) {
  return Retry([&] { return fchmod(fd, mode); });
}

int Link(const char* from, const char* to) {
  return Retry([&] { return linkat(AT_FDCWD, from, AT_FDCWD, to, AT_SYMLINK_FOLLOW); });
}

int64_t ReadStart(int fd, uint8_t* bytes, size_t length) {
  size_t done = 0;
  while (done < length) {
    ssize_t count = Retry([&] { return pread(fd, bytes + done, length - done, done); });
    if (count < 0) return count;
    if (count == 0) break;
    done += count;
  }
  return done;
}

int Allocate(int fd, Range range, bool keepSize) {
  // A signal makes tmpfs undo the whole call, so under a profiler a large one would never finish.
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  // Not posix_fallocate: where the file system cannot do this, it writes zeroes over racing stores.
  int mode = keepSize ? FALLOC_FL_KEEP_SIZE : 0;
  int result = Retry([&] { return fallocate(fd, mode, range.start, range.length); });
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  return result;
}

int SyncFile(int fd) {
  return Retry([&] { return fsync(fd); });
}

int TryLock(int fd, LockType type, Range range) {
  struct flock lock = Describe(type, range);
  int error = Retry([&] { return fcntl(fd, F_OFD_SETLK, &lock); });
  if (error == -EAGAIN || error == -EACCES) return 0;
  return error ? error : 1;
}

int FindLock(int fd, Range* range) {
  struct flock lock = Describe(kExclusive, *range);
  if (int error = Retry([&] { return fcntl(fd, F_OFD_GETLK, &lock); })) return error;
  *range = {lock.l_start, lock.l_len};
  return lock.l_type == F_UNLCK ? kUnlocked : lock.l_type == F_RDLCK ? kShared : kExclusive;
}

int Map(int fd, int64_t offset, size_t length, bool shared, void** address) {
  int flags = shared ? MAP_SHARED : MAP_PRIVATE | MAP_NORESERVE;
  *address = mmap(nullptr, length, PROT_READ | PROT_WRITE, flags, fd, offset);
  return *address == MAP_FAILED ? -errno : 0;
}

bool HasAddressSpace(size_t length) {
  void* address = mmap(nullptr, length, PROT_NONE, kAnonymous, -1, 0);
  if (address == MAP_FAILED) return false;
  Unmap(address, length);
  return true;
}

// Should this fail (strict overcommit), the file stays mapped until Unmap.
void Blank(void* address, size_t length) {
  mmap(address, length, PROT_READ | PROT_WRITE, kAnonymous | MAP_FIXED, -1, 0);
}

// Fails only when a split would pass vm.max_map_count, which leaks addresses and nothing else.
void Unmap(void* address, size_t length) { munmap(address, length); }

int SyncMemory(void* address, size_t length) {
  return Retry([&] { return msync(address, length, MS_SYNC); });
}

size_t PageSize() { return sysconf(_SC_PAGESIZE); }

int MakeFifo(const char* path) {
  return Retry([&] { return mkfifo(path, kOwnerOnly); });
}

int MakePipe(int fds[2]) {
  return Retry([&] { return pipe2(fds, O_CLOEXEC | O_NONBLOCK); });
}

// EAGAIN means that the pipe is full of unread bytes, which wake the reader just as well.
// EPIPE cannot happen, because every writer of ours also holds the pipe open for reading.
void WriteByte(int fd) {
  Retry([&] { return write(fd, "", 1); });
}

bool Drain(int fd) {
  char bytes[4096];
  bool any = false;
  for (;;) {
    ssize_t count = Retry([&] { return read(fd, bytes, sizeof bytes); });
    any |= count > 0;
    // A short read emptied the pipe: there is no need for a second call to see EAGAIN.
    if (count < static_cast<ssize_t>(sizeof bytes)) return any;
  }
}

static int Poll(pollfd* fds, size_t count, double timeoutMs) {
  auto nanoseconds = static_cast<int64_t>(timeoutMs * 1e6);
  timespec timeout = {nanoseconds / 1'000'000'000, nanoseconds % 1'000'000'000};
  if (ppoll(fds, count, timeoutMs < 0 ? nullptr : &timeout, nullptr) < 0) {
    return errno == EINTR ? 0 : -errno;
  }
  for (size_t i = 0; i < count; i++) {
    if (fds[i].revents & POLLNVAL) return -EBADF;
  }
  return 0;
}

int WaitReadable(int fd, int otherFd, double timeoutMs) {
  pollfd fds[] = {{fd, POLLIN, 0}, {otherFd, POLLIN, 0}};
  if (int error = Poll(fds, 2, timeoutMs)) return error;
  return (fds[0].revents ? 1 : 0) | (fds[1].revents ? 2 : 0);
}

int KeepReadable(int* fds, size_t count, double timeoutMs) {
  std::vector<pollfd> polled(count);
  for (size_t i = 0; i < count; i++) polled[i] = {fds[i], POLLIN, 0};
  int error = Poll(polled.data(), count, timeoutMs);
  for (size_t i = 0; i < count; i++) {
    if (!polled[i].revents) fds[i] = -1;
  }
  return error;
}

void Yield() { sched_yield(); }

}  // namespace shmkit::sys
