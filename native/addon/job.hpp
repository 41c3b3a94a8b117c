#pragma once

#include <napi.h>

namespace curveres {

// start(operation, request, { threads, progress }, listener) queues an operation on the pool and returns a
// function that cancels it. The listener hears, on its own thread:
//   ("progress", iteration, value), ("call", name, matrix) -> matrix, then ("done", result) or ("error",
//   code, text).
Napi::Value startJob(const Napi::CallbackInfo& info);

}  // namespace curveres
