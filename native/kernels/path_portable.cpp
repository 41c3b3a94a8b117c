#include "kernels/vector_path.hpp"

namespace curveres {
namespace {

// Two lanes: SSE2 or NEON where there is one, plain arithmetic elsewhere.
struct Portable {
  using Vec = double __attribute__((vector_size(16), may_alias));
  static constexpr size_t kLanes = 2;
  static constexpr size_t kTile = 2;
  static double sumLanes(Vec v) { return v[0] + v[1]; }
  static void sumTile(const Vec* v, double* out) {
    out[0] = sumLanes(v[0]);
    out[1] = sumLanes(v[1]);
  }
};

}  // namespace

constinit const Kernels kPortableKernels = kernelsFor<Portable>("portable");

}  // namespace curveres
