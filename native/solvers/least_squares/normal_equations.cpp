#include "solvers/least_squares/normal_equations.hpp"

#include <algorithm>
#include <vector>

#include "base/chunks.hpp"
#include "base/ordered_sum.hpp"
#include "kernels/passes.hpp"

namespace curveres {
namespace {

Matrix gramOfRange(const Matrix& profiles, size_t begin, size_t end) {
  Matrix gram(pairCount(profiles.rows()), 1);
  for (size_t i = 0; i < profiles.rows(); ++i) {
    for (size_t j = 0; j <= i; ++j) {
      gram(pairIndex(i, j), 0) =
          kernels().dot(profiles.row(i) + begin, profiles.row(j) + begin, padded(end - begin));
    }
  }
  return gram;
}

}  // namespace

void NormalEquations::descent(const Matrix& x, size_t unknown, size_t begin, std::span<double> out) const {
  std::copy_n(rhs.row(unknown) + begin, out.size(), out.begin());
  for (size_t j = 0; j < unknowns(); ++j) {
    const double* entries = gram.row(pairIndex(unknown, j));
    const double* values = x.row(j) + begin;
    if (gram.columns() == 1) {
      const double entry = *entries;
      for (size_t i = 0; i < out.size(); ++i) out[i] -= entry * values[i];
    } else {
      for (size_t i = 0; i < out.size(); ++i) out[i] -= entries[begin + i] * values[i];
    }
  }
}

double NormalEquations::objective(const Matrix& x) const {
  Matrix slope(1, problems());
  double sum = 0;
  for (size_t j = 0; j < unknowns(); ++j) {
    descent(x, j, 0, slope.span(0));
    sum -= dotRows(x, j, slope, 0) + dotRows(x, j, rhs, j);
  }
  return sum;
}

NormalEquations NormalEquations::slice(size_t begin, size_t count) const {
  return {gram.columns() == 1 ? gram : gram.block(0, gram.rows(), begin, count),
          rhs.block(0, unknowns(), begin, count)};
}

void multiplyPairs(const Matrix& profiles, size_t begin, size_t width, Matrix& pairs) {
  for (size_t i = 0; i < profiles.rows(); ++i) {
    for (size_t j = 0; j <= i; ++j) {
      kernels().multiply(profiles.row(i) + begin, profiles.row(j) + begin, width, pairs.row(pairIndex(i, j)));
    }
  }
}

Matrix packedGram(const Matrix& profiles) { return gramOfRange(profiles, 0, profiles.columns()); }

Matrix packedGram(const Context& context, const Matrix& profiles) {
  const Chunks chunks(profiles.columns(), 4 * profiles.rows());
  if (chunks.count() <= 1) return packedGram(profiles);
  OrderedSum gram(chunks.count());
  context.parallelFor(chunks.count(), [&](size_t chunk) {
    gram.add(chunk, gramOfRange(profiles, chunks.begin(chunk), chunks.end(chunk)));
  });
  return gram.take();
}

}  // namespace curveres
