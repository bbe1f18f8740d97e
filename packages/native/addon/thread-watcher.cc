// The watcher for runtimes without libuv: a thread polls, and posts to the JavaScript thread.
// Only the JavaScript thread drains, or this one could steal the ring that a blocking wait needs.
#include <pthread.h>

#include <atomic>
#include <cerrno>

#include "system.h"
#include "watcher.h"

namespace shmkit {
namespace {

class ThreadWatcher final : public Watcher {
 public:
  ThreadWatcher(napi_env env, int fd) : env_(env), fd_(fd) {}

  int Start(napi_value callback) {
    int error = sys::MakePipe(control_);
    if (!error) error = CreateFunction(callback);
    if (error) {
      ClosePipe();
      delete this;
      return error;
    }
    napi_unref_threadsafe_function(env_, function_);
    napi_add_env_cleanup_hook(env_, OnTeardown, this);
    error = -pthread_create(&thread_, nullptr, Run, this);
    running_ = !error;
    if (error) Stop();
    return error;
  }

  void Stop() override {
    napi_remove_env_cleanup_hook(env_, OnTeardown, this);
    OnTeardown(this);
  }

 private:
  int CreateFunction(napi_value callback) {
    napi_value name;
    napi_create_string_utf8(env_, "shmkit.Doorbell", NAPI_AUTO_LENGTH, &name);
    napi_status status = napi_create_threadsafe_function(env_, callback, nullptr, name, 0, 1, this,
                                                         OnFinalize, this, Notify, &function_);
    return status == napi_ok ? 0 : -ENOMEM;
  }

  static void* Run(void* data) {
    auto* self = static_cast<ThreadWatcher*>(data);
    bool posted = false;
    // Sees the store in Join.
    while (!self->stopping_.load()) {
      int ready = sys::WaitReadable(posted ? -1 : self->fd_, self->control_[0], -1);
      if (ready <= 0) continue;
      if (ready & 2) {
        sys::Drain(self->control_[0]);
        posted = false;
      } else {
        posted = true;
        napi_call_threadsafe_function(self->function_, nullptr, napi_tsfn_nonblocking);
      }
    }
    return nullptr;
  }

  static void Notify(napi_env env, napi_value callback, void* context, void*) {
    auto* self = static_cast<ThreadWatcher*>(context);
    if (!env || !self->running_) return;
    sys::Drain(self->fd_);
    sys::WriteByte(self->control_[1]);
    napi_call_function(env, callback, callback, 0, nullptr, nullptr);
  }

  // Runtimes differ on whether the hook or the finalizer comes first: the later one deletes.
  static void OnTeardown(void* data) {
    auto* self = static_cast<ThreadWatcher*>(data);
    self->Join();
    self->ClosePipe();
    self->released_ = true;
    if (self->function_) {
      napi_release_threadsafe_function(self->function_, napi_tsfn_release);
    } else {
      delete self;
    }
  }

  static void OnFinalize(napi_env, void* data, void*) {
    auto* self = static_cast<ThreadWatcher*>(data);
    self->Join();
    self->function_ = nullptr;
    if (self->released_) delete self;
  }

  void Join() {
    if (!running_) return;
    running_ = false;
    stopping_.store(true);  // Seen by Run once the byte below wakes it.
    sys::WriteByte(control_[1]);
    pthread_join(thread_, nullptr);
  }

  void ClosePipe() {
    for (int fd : control_) {
      if (fd >= 0) sys::Close(fd);
    }
  }

  const napi_env env_;
  const int fd_;
  int control_[2] = {-1, -1};
  napi_threadsafe_function function_ = nullptr;
  pthread_t thread_ = {};
  bool running_ = false;
  bool released_ = false;
  std::atomic<bool> stopping_ = false;
};

}  // namespace

int WatchOnThread(napi_env env, int fd, napi_value callback, Watcher** result) {
  auto* watcher = new ThreadWatcher(env, fd);
  int error = watcher->Start(callback);
  if (!error) *result = watcher;
  return error;
}

}  // namespace shmkit
