#include <napi.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <mutex>

#include "addon/job.hpp"
#include "addon/text_rows.hpp"
#include "addon/values.hpp"
#include "base/pool.hpp"
#include "kernels/dispatch.hpp"
#include "linalg/lapack.hpp"

namespace curveres {
namespace {

size_t countAt(const Napi::CallbackInfo& info, size_t index) { return info[index].ToNumber().Uint32Value(); }

// allocate(rows, columns) -> handle
Napi::Value allocate(const Napi::CallbackInfo& info) {
  return makeHandle(info.Env(), std::make_shared<Matrix>(countAt(info, 0), countAt(info, 1)));
}

// write(handle, values, width, firstRow, firstColumn) copies whole rows of `width` values.
Napi::Value write(const Napi::CallbackInfo& info) {
  const size_t width = countAt(info, 2), firstRow = countAt(info, 3), firstColumn = countAt(info, 4);
  const std::shared_ptr<Matrix>& matrix = heldMatrix(info[0]);
  const Napi::Float64Array values = asDoubles(info[1]);
  require(matrix != nullptr && width > 0, "a matrix to write to");
  const size_t rows = values.ElementLength() / width;
  require(firstRow + rows <= matrix->rows() && firstColumn + width <= matrix->columns(),
          "rows inside the matrix");
  for (size_t row = 0; row < rows; ++row) {
    std::copy_n(values.Data() + row * width, width, matrix->row(firstRow + row) + firstColumn);
  }
  return info.Env().Undefined();
}

// read(handle, values, firstRow) fills `values` with whole rows.
Napi::Value read(const Napi::CallbackInfo& info) {
  const size_t firstRow = countAt(info, 2);
  const std::shared_ptr<Matrix>& matrix = heldMatrix(info[0]);
  require(matrix != nullptr, "a matrix to read");
  copyRows(*matrix, firstRow, asDoubles(info[1]));
  return info.Env().Undefined();
}

Napi::Value release(const Napi::CallbackInfo& info) {
  heldMatrix(info[0]).reset();
  return info.Env().Undefined();
}

Napi::Value describe(const Napi::CallbackInfo& info) {
  auto paths = Napi::Array::New(info.Env());
  for (const Kernels* path : supportedKernels()) paths.Set(paths.Length(), path->name);
  auto description = Napi::Object::New(info.Env());
  constexpr const char* kThreadings[] = {"serial", "pthreads", "openmp"};
  const lapack::Build& blas = lapack::build();
  description.Set("blas", blas.config);
  description.Set("blasKernel", blas.kernel);
  description.Set("blasThreading", kThreadings[static_cast<size_t>(blas.threading)]);
  description.Set("vectorPath", kernels().name);
  description.Set("vectorPaths", paths);
  description.Set("threads", static_cast<double>(Pool::instance().size()));
  return description;
}

Napi::Value selectVectorPath(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), selectKernels(info[0].ToString().Utf8Value()));
}

// A C++ exception must not cross into Node.
template <Napi::Value (*Function)(const Napi::CallbackInfo&)>
Napi::Value guarded(const Napi::CallbackInfo& info) {
  const auto coded = [&](const char* code, const char* text) {
    auto error = Napi::Error::New(info.Env(), text);
    error.Set("code", code);
    return error;
  };
  try {
    return Function(info);
  } catch (const Napi::Error&) {
    throw;
  } catch (const Error& error) {
    throw coded(error.code(), error.what());
  } catch (const std::exception&) {
    throw coded("TOO_LARGE",
                "Memory or threads ran out. Crop or bin the data, or set CURVERES_THREADS lower.");
  }
}

// OpenBLAS frees its buffers at exit, so no fit may still be running then.
void stopFitsAtExit() {
  static constexpr std::chrono::milliseconds kPatience{200};
#ifdef __GLIBC__
  on_exit(
      [](int status, void*) {
        if (Pool::instance().shutDown(kPatience)) return;
        // A call into LAPACK cannot be cancelled.
        std::fflush(nullptr);
        _exit(status);
      },
      nullptr);
#else
  std::atexit([] { Pool::instance().shutDown(300 * kPatience); });
#endif
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  static std::once_flag once;
  std::call_once(once, stopFitsAtExit);
  exports.Set("start", Napi::Function::New<guarded<startJob>>(env));
  exports.Set("allocate", Napi::Function::New<guarded<allocate>>(env));
  exports.Set("write", Napi::Function::New<guarded<write>>(env));
  exports.Set("read", Napi::Function::New<guarded<read>>(env));
  exports.Set("release", Napi::Function::New<guarded<release>>(env));
  exports.Set("scanRows", Napi::Function::New<guarded<scanRows>>(env));
  exports.Set("describe", Napi::Function::New<guarded<describe>>(env));
  exports.Set("selectVectorPath", Napi::Function::New<guarded<selectVectorPath>>(env));
  return exports;
}

}  // namespace

NODE_API_MODULE(curveres, initialise)

}  // namespace curveres
