#include "binding.h"

NAPI_MODULE_INIT() {
  shmkit::Exports all(env, exports);
  shmkit::ExportFiles(all);
  shmkit::ExportMappings(all);
  shmkit::ExportDoorbells(all);
  return exports;
}
