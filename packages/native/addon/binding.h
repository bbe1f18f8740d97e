// What the parts of the binding share. Its callers, all in src/, have checked every argument.
//
// Nothing here throws: failures go back as negated errno values. While a worker is being
// terminated, Node-API calls that may run JavaScript fail, and node-addon-api turns such a failure
// into an abort. Those calls are therefore made through the C interface.
#pragma once

#include <napi.h>

#include <cstdint>
#include <string>

namespace shmkit {

using Arguments = const Napi::CallbackInfo&;

inline int Int(Napi::Value value) { return value.As<Napi::Number>().Int32Value(); }
inline int64_t Long(Napi::Value value) { return value.As<Napi::Number>().Int64Value(); }
inline bool Flag(Napi::Value value) { return value.As<Napi::Boolean>().Value(); }
inline std::string Text(Napi::Value value) { return value.As<Napi::String>().Utf8Value(); }
inline Napi::Value Result(Arguments args, double value) {
  return Napi::Number::New(args.Env(), value);
}

template <typename T>
T* Pointer(Napi::Value external) {
  return external.As<Napi::External<T>>().Data();
}

// Gives `pointer` to JavaScript. `finalize`, if any, runs once the value has been collected.
inline Napi::Value Handle(Arguments args, void* pointer, napi_finalize finalize) {
  napi_value value = nullptr;
  if (napi_create_external(args.Env(), pointer, finalize, nullptr, &value) != napi_ok && finalize) {
    finalize(args.Env(), pointer, nullptr);
  }
  return {args.Env(), value};
}

class Exports {
 public:
  Exports(napi_env env, napi_value object) : env(env), object_(object) {}

  template <Napi::Value (*Function)(Arguments)>
  void Add(const char* name, void* data = nullptr) {
    napi_callback call = [](napi_env env, napi_callback_info info) -> napi_value {
      return Function(Napi::CallbackInfo(env, info));
    };
    napi_value function;
    if (napi_create_function(env, name, NAPI_AUTO_LENGTH, call, data, &function) == napi_ok) {
      napi_set_named_property(env, object_, name, function);
    }
  }

  const napi_env env;

 private:
  napi_value object_;
};

void ExportFiles(Exports& exports);
void ExportMappings(Exports& exports);
void ExportDoorbells(Exports& exports);

}  // namespace shmkit
