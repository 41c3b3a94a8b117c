#pragma once

#include "kernels/trace_group.hpp"

namespace curveres {

// Solves a symmetric positive definite banded system in each lane by LDL': a recurrence cannot be vectorised
// along its length, but can across problems. `load(i, row, rhs)` supplies equation i: row[k] is its entry k
// places left of the diagonal. `factors` needs size * (band + 1) entries. It is inlined so that a constant
// `band` unrolls.
template <class Load, class Lanes, class Solution>
[[gnu::always_inline]] inline void solveBanded(size_t size, size_t band, const Load& load, Lanes* factors,
                                               Solution x) {
  const size_t step = band + 1;
  const auto eliminate = [&](size_t i, size_t reach) __attribute__((always_inline)) {
    Lanes row[kMaxBand + 1];
    Lanes rhs;
    load(i, row, rhs);
    Lanes* own = factors + i * step;
    for (size_t k = reach; k > 0; --k) {
      const Lanes* earlier = own - k * step;
      for (size_t m = reach; m > k; --m) row[k] -= row[m] * earlier[m - k];
      own[k] = row[k] * earlier[0];
      row[0] -= own[k] * row[k];
      rhs -= own[k] * x[i - k];
    }
    own[0] = 1 / row[0];
    x[i] = rhs;
  };
  const auto substitute = [&](size_t i, size_t reach) __attribute__((always_inline)) {
    Lanes value = x[i] * factors[i * step];
    for (size_t k = reach; k > 0; --k) value -= factors[(i + k) * step + k] * x[i + k];
    x[i] = value;
  };
  const size_t edge = band < size ? band : size;
  for (size_t i = 0; i < edge; ++i) eliminate(i, i);
  for (size_t i = edge; i < size; ++i) eliminate(i, band);
  for (size_t i = 0; i < edge; ++i) substitute(size - 1 - i, i);
  for (size_t i = edge; i < size; ++i) substitute(size - 1 - i, band);
}

}  // namespace curveres
