#include "kernels/vector_path.hpp"

namespace curveres {
namespace {

// 32 registers: a tile of 6 x 4 accumulators.
struct Avx512 {
  using Vec = double __attribute__((vector_size(64), may_alias));
  static constexpr size_t kLanes = 8;
  static constexpr size_t kTile = 4;
  static double sumLanes(Vec v) {
    using Half = double __attribute__((vector_size(32)));
    using Quarter = double __attribute__((vector_size(16)));
    const Half half = Half{v[0], v[1], v[2], v[3]} + Half{v[4], v[5], v[6], v[7]};
    const Quarter quarter = Quarter{half[0], half[1]} + Quarter{half[2], half[3]};
    return quarter[0] + quarter[1];
  }
};

}  // namespace

constinit const Kernels kAvx512Kernels = kernelsFor<Avx512>("avx512");

}  // namespace curveres
