#include "kernels/dispatch.hpp"

#include <atomic>

namespace curveres {
namespace {

std::atomic<const Kernels*>& selected() {
  static std::atomic<const Kernels*> path{supportedKernels().front()};
  return path;
}

}  // namespace

std::vector<const Kernels*> supportedKernels() {
  std::vector<const Kernels*> paths;
#ifdef CURVERES_X86
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
    paths.push_back(&kAvx512Kernels);
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) paths.push_back(&kAvx2Kernels);
#endif
  paths.push_back(&kPortableKernels);
  return paths;
}

const Kernels& kernels() { return *selected().load(std::memory_order_relaxed); }

bool selectKernels(const std::string& name) {
  for (const Kernels* path : supportedKernels()) {
    if (name == path->name) {
      selected() = path;
      return true;
    }
  }
  return false;
}

}  // namespace curveres
