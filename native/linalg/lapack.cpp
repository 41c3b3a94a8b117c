#include "linalg/lapack.hpp"

#include <dlfcn.h>

extern "C" {
void openblas_set_num_threads(int threads);
int openblas_get_parallel();
char* openblas_get_config();
char* openblas_get_corename();
}

namespace curveres::lapack {

// Exported and inline, so that GCC makes it one for the process even if two copies of the addon are loaded.
[[gnu::visibility("default")]] inline std::mutex serialLibrary;

namespace {

// OpenMP keeps a count for each calling thread, and OpenBLAS follows that one and not its own. The runtime is
// looked up through OpenBLAS, since the addon does not link it.
void limitOpenMpOnThisThread() {
  Dl_info file;
  if (dladdr(reinterpret_cast<void*>(openblas_get_parallel), &file) == 0) return;
  void* library = dlopen(file.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
  if (library == nullptr) return;
  if (void* setThreads = dlsym(library, "omp_set_num_threads"))
    reinterpret_cast<void (*)(int)>(setThreads)(1);
  dlclose(library);
}

}  // namespace

const Build& build() {
  // Never destroyed: a fit may still be running while the process exits.
  static const Build* const found = [] {
    const std::lock_guard turn(serialLibrary);
    // All parallel work goes through our own pool.
    openblas_set_num_threads(1);
    const int parallel = openblas_get_parallel();
    return new Build{openblas_get_config(), openblas_get_corename(),
                     parallel == 1 || parallel == 2 ? static_cast<Threading>(parallel) : Threading::kSerial};
  }();
  return *found;
}

std::unique_lock<std::mutex> enter() {
  const Threading threading = build().threading;
  // A serial build hands out its buffers without a lock, unless made with an option that it does not report.
  if (threading == Threading::kSerial) return std::unique_lock(serialLibrary);
  thread_local bool limited = false;
  if (threading == Threading::kOpenMp && !limited) {
    limitOpenMpOnThisThread();
    limited = true;
  }
  return {};
}

#define CURVERES_BIND(name)                  \
  extern "C" decltype(name)::Symbol name##_; \
  constinit decltype(name) name(name##_)

CURVERES_BIND(dgemm);
CURVERES_BIND(dgesdd);
CURVERES_BIND(dgesvd);
CURVERES_BIND(dsyevd);
CURVERES_BIND(dgeev);
CURVERES_BIND(dgeqrf);
CURVERES_BIND(dorgqr);
CURVERES_BIND(dpotrf);
CURVERES_BIND(dtrsm);
CURVERES_BIND(dsyrk);
CURVERES_BIND(dsyev);
CURVERES_BIND(dsyevr);

}  // namespace curveres::lapack
