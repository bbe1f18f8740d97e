// Ringing a FIFO, and waiting for it to be rung.
#include <cerrno>

#include "binding.h"
#include "system.h"
#include "watcher.h"

namespace shmkit {
namespace {

Napi::Value MakeFifo(Arguments args) { return Result(args, sys::MakeFifo(Text(args[0]).c_str())); }

Napi::Value Ring(Arguments args) {
  sys::WriteByte(Int(args[0]));
  return {};
}

Napi::Value Wait(Arguments args) {
  int fd = Int(args[0]);
  int ready = sys::WaitReadable(fd, -1, args[1].As<Napi::Number>().DoubleValue());
  return Result(args, ready > 0 ? sys::Drain(fd) : ready);
}

Napi::Value WaitForAny(Arguments args) {
  auto list = args[0].As<Napi::Int32Array>();
  int* fds = list.Data();
  size_t count = list.ElementLength();
  int error = sys::KeepReadable(fds, count, args[1].As<Napi::Number>().DoubleValue());
  for (size_t i = 0; i < count; i++) fds[i] = !error && fds[i] >= 0 && sys::Drain(fds[i]);
  return Result(args, error);
}

Napi::Value Watch(Arguments args) {
  int fd = Int(args[0]);
  Watcher* watcher;
  int error = Flag(args[2]) ? WatchOnLoop(args.Env(), fd, args[1], &watcher) : -ENOSYS;
  if (error == -ENOSYS) error = WatchOnThread(args.Env(), fd, args[1], &watcher);
  return error ? Result(args, error) : Handle(args, watcher, nullptr);
}

Napi::Value Unwatch(Arguments args) {
  Pointer<Watcher>(args[0])->Stop();
  return {};
}

Napi::Value Yield(Arguments) {
  sys::Yield();
  return {};
}

}  // namespace

void ExportDoorbells(Exports& exports) {
  exports.Add<MakeFifo>("makeFifo");
  exports.Add<Ring>("ring");
  exports.Add<Wait>("wait");
  exports.Add<WaitForAny>("waitForAny");
  exports.Add<Watch>("watch");
  exports.Add<Unwatch>("unwatch");
  exports.Add<Yield>("yield");
}

}  // namespace shmkit
