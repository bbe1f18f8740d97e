// Descriptors and their locks. Each thread's descriptors are closed when that thread ends.
#include <unordered_set>

#include "binding.h"
#include "system.h"

namespace shmkit {
namespace {

using Descriptors = std::unordered_set<int>;

// A mapping, or a forked child that has yet to exec, would keep the locks alive past close.
void UnlockAndClose(int fd) {
  sys::TryLock(fd, sys::kUnlocked, {0, 0});
  sys::Close(fd);
}

void CloseAll(void* data) {
  auto* descriptors = static_cast<Descriptors*>(data);
  for (int fd : *descriptors) UnlockAndClose(fd);
  delete descriptors;
}

double* Output(Napi::Value array) { return array.As<Napi::Float64Array>().Data(); }

Napi::Value Open(Arguments args) {
  int fd = sys::Open(Text(args[0]).c_str(), Int(args[1]));
  if (fd >= 0) static_cast<Descriptors*>(args.Data())->insert(fd);
  return Result(args, fd);
}

Napi::Value Close(Arguments args) {
  int fd = Int(args[0]);
  if (static_cast<Descriptors*>(args.Data())->erase(fd) == 0) return {};
  Flag(args[1]) ? UnlockAndClose(fd) : sys::Close(fd);
  return {};
}

Napi::Value Stat(Arguments args) {
  sys::Status status = {};
  int result = sys::Stat(Int(args[0]), &status);
  double* output = Output(args[1]);
  output[0] = status.size;
  output[1] = status.allocatedBytes;
  output[2] = status.mode;
  output[3] = status.uid;
  return Result(args, result);
}

Napi::Value StatSpace(Arguments args) {
  sys::Space space = {};
  int result = sys::StatSpace(Int(args[0]), &space);
  double* output = Output(args[1]);
  output[0] = space.freeBytes;
  output[1] = space.inMemory;
  return Result(args, result);
}

Napi::Value IsSameFile(Arguments args) {
  return Result(args, sys::IsSameFile(Int(args[0]), Text(args[1]).c_str()));
}

Napi::Value ChangeMode(Arguments args) {
  return Result(args, sys::ChangeMode(Int(args[0]), Int(args[1])));
}

Napi::Value Link(Arguments args) {
  return Result(args, sys::Link(Text(args[0]).c_str(), Text(args[1]).c_str()));
}

Napi::Value ReadStart(Arguments args) {
  auto bytes = args[1].As<Napi::Uint8Array>();
  return Result(args, sys::ReadStart(Int(args[0]), bytes.Data(), bytes.ByteLength()));
}

Napi::Value Allocate(Arguments args) {
  return Result(args, sys::Allocate(Int(args[0]), {Long(args[1]), Long(args[2])}, Flag(args[3])));
}

Napi::Value SyncFile(Arguments args) { return Result(args, sys::SyncFile(Int(args[0]))); }

Napi::Value TryLock(Arguments args) {
  auto type = static_cast<sys::LockType>(Int(args[1]));
  return Result(args, sys::TryLock(Int(args[0]), type, {Long(args[2]), Long(args[3])}));
}

Napi::Value FindLock(Arguments args) {
  sys::Range range = {Long(args[1]), Long(args[2])};
  int result = sys::FindLock(Int(args[0]), &range);
  if (args.Length() > 3) {
    double* output = Output(args[3]);
    output[0] = range.start;
    output[1] = range.length;
  }
  return Result(args, result);
}

}  // namespace

void ExportFiles(Exports& exports) {
  auto* descriptors = new Descriptors;
  napi_add_env_cleanup_hook(exports.env, CloseAll, descriptors);
  exports.Add<Open>("open", descriptors);
  exports.Add<Close>("close", descriptors);
  exports.Add<Stat>("stat");
  exports.Add<StatSpace>("statSpace");
  exports.Add<IsSameFile>("isSameFile");
  exports.Add<ChangeMode>("changeMode");
  exports.Add<Link>("link");
  exports.Add<ReadStart>("readStart");
  exports.Add<Allocate>("allocate");
  exports.Add<SyncFile>("syncFile");
  exports.Add<TryLock>("tryLock");
  exports.Add<FindLock>("findLock");
}

}  // namespace shmkit
