// The fast watcher: the descriptor joins the event loop's own poll set.
#include <dlfcn.h>

#include <cerrno>
#include <cstdlib>

#include "system.h"
#include "watcher.h"

namespace shmkit {
namespace {

// Looked up at run time, so that the binary needs no libuv headers and loads where there is no
// libuv. The signatures and the two constants are fixed for all of libuv 1.x.
struct Libuv {
  static constexpr int kPollHandle = 8;
  static constexpr int kReadable = 1;

  template <typename Signature>
  Signature* Find(const char* name) {
    void* symbol = dlsym(RTLD_DEFAULT, name);
    if (!symbol) complete = false;
    return reinterpret_cast<Signature*>(symbol);
  }

  using OnPoll = void(void*, int, int);
  using OnClose = void(void*);

  bool complete = true;
  size_t (*handleSize)(int) = Find<size_t(int)>("uv_handle_size");
  void (*setData)(void*, void*) = Find<void(void*, void*)>("uv_handle_set_data");
  void* (*getData)(void*) = Find<void*(void*)>("uv_handle_get_data");
  int (*pollInit)(void*, void*, int) = Find<int(void*, void*, int)>("uv_poll_init");
  int (*pollStart)(void*, int, OnPoll*) = Find<int(void*, int, OnPoll*)>("uv_poll_start");
  void (*unref)(void*) = Find<void(void*)>("uv_unref");
  void (*close)(void*, OnClose*) = Find<void(void*, OnClose*)>("uv_close");
};

const Libuv uv;

class LoopWatcher final : public Watcher {
 public:
  LoopWatcher(napi_env env, int fd, void* poll, napi_value callback)
      : env_(env), fd_(fd), poll_(poll) {
    uv.setData(poll, this);
    uv.unref(poll);
    napi_value name;
    napi_create_string_utf8(env, "shmkit.Doorbell", NAPI_AUTO_LENGTH, &name);
    napi_create_reference(env, callback, 1, &callback_);
    napi_async_init(env, callback, name, &context_);
    // An asynchronous hook, because a worker's loop must not end before the handle has closed.
    auto stop = [](napi_async_cleanup_hook_handle, void* self) {
      static_cast<LoopWatcher*>(self)->Stop();
    };
    napi_add_async_cleanup_hook(env, stop, this, &hook_);
  }

  int Start() {
    return uv.pollStart(poll_, Libuv::kReadable, [](void* poll, int, int) { Of(poll)->Notify(); });
  }

  void Stop() override {
    if (stopped_) return;
    stopped_ = true;
    uv.close(poll_, [](void* poll) { delete Of(poll); });
  }

 private:
  ~LoopWatcher() override {
    if (context_) napi_async_destroy(env_, context_);
    if (callback_) napi_delete_reference(env_, callback_);
    if (hook_) napi_remove_async_cleanup_hook(hook_);
    std::free(poll_);
  }

  static LoopWatcher* Of(void* poll) { return static_cast<LoopWatcher*>(uv.getData(poll)); }

  void Notify() {
    sys::Drain(fd_);
    napi_handle_scope scope;
    if (napi_open_handle_scope(env_, &scope) != napi_ok) return;
    napi_value callback;
    napi_callback_scope ticks;
    // Closing this scope runs the ticks and microtasks. napi_make_callback would run them too, but
    // would catch what they throw instead of reporting it as uncaught.
    if (napi_get_reference_value(env_, callback_, &callback) == napi_ok &&
        napi_open_callback_scope(env_, callback, context_, &ticks) == napi_ok) {
      if (napi_call_function(env_, callback, callback, 0, nullptr, nullptr) != napi_ok) {
        // The callback never throws, so the worker is being terminated.
        napi_value ignored;
        napi_get_and_clear_last_exception(env_, &ignored);
      }
      napi_close_callback_scope(env_, ticks);
    }
    napi_close_handle_scope(env_, scope);
  }

  const napi_env env_;
  const int fd_;
  void* const poll_;
  napi_ref callback_ = nullptr;
  napi_async_context context_ = nullptr;
  napi_async_cleanup_hook_handle hook_ = nullptr;
  bool stopped_ = false;
};

}  // namespace

int WatchOnLoop(napi_env env, int fd, napi_value callback, Watcher** result) {
  uv_loop_s* loop;
  if (!uv.complete || napi_get_uv_event_loop(env, &loop) != napi_ok) return -ENOSYS;
  void* poll = std::calloc(1, uv.handleSize(Libuv::kPollHandle));
  if (!poll) return -ENOMEM;
  if (int error = uv.pollInit(loop, poll, fd)) {
    std::free(poll);
    return error;
  }
  auto* watcher = new LoopWatcher(env, fd, poll, callback);
  if (int error = watcher->Start()) {
    watcher->Stop();
    return error;
  }
  *result = watcher;
  return 0;
}

}  // namespace shmkit
