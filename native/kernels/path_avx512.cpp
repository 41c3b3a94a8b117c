#include <immintrin.h>

#include "kernels/vector_path.hpp"

namespace curveres {
namespace {

// 32 registers: a tile of 6 x 4 accumulators.
struct Avx512 {
  using Vec = double __attribute__((vector_size(64), may_alias));
  static constexpr size_t kLanes = 8;
  static constexpr size_t kTile = 4;
  // GCC 12 warns, wrongly, about the unmasked forms of the shuffles.
  static constexpr __mmask8 kAll = 0xff;
  static double sumLanes(Vec v) {
    using Half = double __attribute__((vector_size(32)));
    using Quarter = double __attribute__((vector_size(16)));
    const Half half = Half{v[0], v[1], v[2], v[3]} + Half{v[4], v[5], v[6], v[7]};
    const Quarter quarter = Quarter{half[0], half[1]} + Quarter{half[2], half[3]};
    return quarter[0] + quarter[1];
  }
  static void sumTile(const Vec* v, double* out) {
    // Folding the four together takes a third of the steps of folding each.
    const auto pairUp = [](Vec a, Vec b) {
      return _mm512_maskz_unpacklo_pd(kAll, a, b) + _mm512_maskz_unpackhi_pd(kAll, a, b);
    };
    const Vec first = pairUp(v[0], v[1]), second = pairUp(v[2], v[3]);
    const Vec halves = _mm512_maskz_shuffle_f64x2(kAll, first, second, 0x88) +
                       _mm512_maskz_shuffle_f64x2(kAll, first, second, 0xdd);
    const Vec sums = _mm512_maskz_shuffle_f64x2(kAll, halves, halves, 0x88) +
                     _mm512_maskz_shuffle_f64x2(kAll, halves, halves, 0xdd);
    _mm256_storeu_pd(out, _mm512_maskz_extractf64x4_pd(kAll, sums, 0));
  }
};

}  // namespace

constinit const Kernels kAvx512Kernels = kernelsFor<Avx512>("avx512");

}  // namespace curveres
