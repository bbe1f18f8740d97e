// Every system call that the addon makes. A port to another system implements this file.
// Unless a comment says otherwise, a call returns a negated errno on failure and retries on EINTR.
#pragma once

#include <cstddef>
#include <cstdint>

namespace shmkit::sys {

// These enumerations have twins in src/system/binding.ts.
enum OpenFlag { kWrite = 1, kFollowLinks = 2, kCreateNamed = 4, kCreateUnnamed = 8 };
enum LockType { kUnlocked = 0, kShared = 1, kExclusive = 2 };

struct Status {
  int64_t size, allocatedBytes, mode, uid;
};
struct Space {
  int64_t freeBytes;  // -1 when the file system states no limit
  bool inMemory;
};
struct Range {
  int64_t start, length;
};

// Descriptors never block, and close on exec.
int Open(const char* path, int flags);
void Close(int fd);
int Stat(int fd, Status* status);
int StatSpace(int fd, Space* space);
// 1 when `path` itself (not a link's target) is the open file, else 0.
int IsSameFile(int fd, const char* path);
int ChangeMode(int fd, int mode);
int Link(const char* from, const char* to);
int64_t ReadStart(int fd, uint8_t* bytes, size_t length);
int Allocate(int fd, Range range, bool keepSize);
int SyncFile(int fd);

// Locks belong to the open file description. 1 when taken, 0 when another is in the way.
int TryLock(int fd, LockType type, Range range);
// The type of some other description's lock in `range`, which is changed to that lock's range.
int FindLock(int fd, Range* range);

// Without `shared`, writes go to private copies of the pages.
int Map(int fd, int64_t offset, size_t length, bool shared, void** address);
bool HasAddressSpace(size_t length);
// Swaps the pages for private zeroes, which lets go of the file.
void Blank(void* address, size_t length);
void Unmap(void* address, size_t length);
int SyncMemory(void* address, size_t length);
size_t PageSize();

int MakeFifo(const char* path);
int MakePipe(int fds[2]);
void WriteByte(int fd);
// Whether there was anything to read.
bool Drain(int fd);
// Bit 0 is set when `fd` is readable, bit 1 for `otherFd`; either may be -1.
// Returns 0 on a time-out and on EINTR: the caller owns the deadline.
int WaitReadable(int fd, int otherFd, double timeoutMs);
// The same for any number of descriptors. Sets those that are not readable to -1.
int KeepReadable(int* fds, size_t count, double timeoutMs);
void Yield();

}  // namespace shmkit::sys
