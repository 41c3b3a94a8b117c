#include "kernels/vector_path.hpp"

namespace curveres {
namespace {

// 16 registers: a tile of 6 x 2 accumulators.
struct Avx2 {
  using Vec = double __attribute__((vector_size(32), may_alias));
  static constexpr size_t kLanes = 4;
  static constexpr size_t kTile = 2;
  static double sumLanes(Vec v) {
    using Half = double __attribute__((vector_size(16)));
    const Half half = Half{v[0], v[1]} + Half{v[2], v[3]};
    return half[0] + half[1];
  }
  static void sumTile(const Vec* v, double* out) {
    const Vec pairs = Vec{v[0][0], v[1][0], v[0][2], v[1][2]} + Vec{v[0][1], v[1][1], v[0][3], v[1][3]};
    out[0] = pairs[0] + pairs[2];
    out[1] = pairs[1] + pairs[3];
  }
};

}  // namespace

constinit const Kernels kAvx2Kernels = kernelsFor<Avx2>("avx2");

}  // namespace curveres
