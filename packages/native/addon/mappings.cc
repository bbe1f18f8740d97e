// Mapped memory, and the array buffers over it.
#include <algorithm>
#include <cerrno>
#include <deque>
#include <memory>
#include <mutex>

#include "binding.h"
#include "system.h"

namespace shmkit {
namespace {

// Work on the thread pool (zlib, crypto, fs) keeps raw pointers into a buffer that has since been
// detached. So the addresses of closed mappings stay valid, as blank pages, for a good while.
class Quarantine {
 public:
  void Add(void* address, size_t length) {
    std::lock_guard guard(mutex_);
    ranges_.emplace_back(address, length);
    if (ranges_.size() > kCapacity) DropOldest();
  }

  // Whether this gave back any address space.
  bool Shrink() {
    std::lock_guard guard(mutex_);
    if (ranges_.empty()) return false;
    DropOldest();
    return true;
  }

 private:
  static constexpr size_t kCapacity = 256;

  void DropOldest() {
    sys::Unmap(ranges_.front().first, ranges_.front().second);
    ranges_.pop_front();
  }

  std::mutex mutex_;
  std::deque<std::pair<void*, size_t>> ranges_;
};

// Never destroyed: other threads may still use it while the process exits.
Quarantine& quarantine = *new Quarantine;

// Owned jointly by its JavaScript handle and by every buffer over it.
class Region {
 public:
  Region(void* base, size_t length) : base_(static_cast<char*>(base)), length_(length) {}
  ~Region() { Retire(); }

  char* Expose(size_t end) {
    size_t page = sys::PageSize();
    exposed_ = std::max(exposed_, (end + page - 1) / page * page);
    return base_;
  }

  int Sync() { return sys::SyncMemory(base_, exposed_); }

  // Lets go of the file, and of every address that no buffer has covered.
  void Blank() {
    if (length_ == 0) return;
    if (length_ > exposed_) sys::Unmap(base_ + exposed_, length_ - exposed_);
    if (exposed_ > 0) sys::Blank(base_, exposed_);
    length_ = 0;
  }

  void Retire() {
    Blank();
    if (exposed_ > 0) quarantine.Add(base_, exposed_);
    exposed_ = 0;
  }

 private:
  char* const base_;
  size_t length_;
  size_t exposed_ = 0;
};

using Share = std::shared_ptr<Region>;

Napi::Value Map(Arguments args) {
  size_t length = Long(args[2]), spareBytes = Long(args[4]);
  while (!sys::HasAddressSpace(length + spareBytes)) {
    if (!Flag(args[5]) || !quarantine.Shrink()) return Result(args, -ENOMEM);
  }
  void* base;
  int error = sys::Map(Int(args[0]), Long(args[1]), length, Flag(args[3]), &base);
  if (error) return Result(args, error);
  return Handle(args, new Share(std::make_shared<Region>(base, length)),
                [](napi_env, void* share, void*) { delete static_cast<Share*>(share); });
}

Napi::Value Expose(Arguments args) {
  Share& region = *Pointer<Share>(args[0]);
  size_t start = Long(args[1]), length = Long(args[2]);
  auto* share = new Share(region);
  napi_value buffer;
  napi_status status = napi_create_external_arraybuffer(
      args.Env(), region->Expose(start + length) + start, length,
      [](napi_env, void*, void* share) { delete static_cast<Share*>(share); }, share, &buffer);
  if (status == napi_ok) return {args.Env(), buffer};
  // These two come before the runtime takes the finalizer. After any other it may have run it.
  if (status == napi_no_external_buffers_allowed || status == napi_pending_exception) delete share;
  return Result(args, status);
}

Napi::Value Detach(Arguments args) {
  return Result(args, napi_detach_arraybuffer(args.Env(), args[0]));
}

Napi::Value Unmap(Arguments args) {
  Region& region = **Pointer<Share>(args[0]);
  bool stillViewed = Flag(args[1]);
  stillViewed ? region.Blank() : region.Retire();
  return {};
}

Napi::Value SyncMemory(Arguments args) { return Result(args, (*Pointer<Share>(args[0]))->Sync()); }

Napi::Value PageSize(Arguments args) { return Result(args, sys::PageSize()); }

}  // namespace

void ExportMappings(Exports& exports) {
  exports.Add<Map>("map");
  exports.Add<Expose>("expose");
  exports.Add<Detach>("detach");
  exports.Add<Unmap>("unmap");
  exports.Add<SyncMemory>("syncMemory");
  exports.Add<PageSize>("pageSize");
}

}  // namespace shmkit
