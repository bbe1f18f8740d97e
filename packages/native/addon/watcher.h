#pragma once

#include <node_api.h>

namespace shmkit {

// Drains a descriptor and calls a JavaScript function whenever the descriptor is readable.
// It never keeps the event loop alive, and it stops when its thread's environment ends.
class Watcher {
 public:
  // The descriptor may be closed as soon as this returns. The watcher deletes itself.
  virtual void Stop() = 0;

 protected:
  virtual ~Watcher() = default;
};

// Both return 0 or a negated errno. The first needs libuv, and gives -ENOSYS without it.
int WatchOnLoop(napi_env env, int fd, napi_value callback, Watcher** watcher);
int WatchOnThread(napi_env env, int fd, napi_value callback, Watcher** watcher);

}  // namespace shmkit
