#include "solvers/bilinear/reseed.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/passes.hpp"

namespace curveres {

std::optional<Matrix> seedFromResiduals(const Context& context, const Observations& observations,
                                        const AlsSettings& settings, const Factors& factors,
                                        size_t component) {
  const Matrix& x = observations.data();
  const Region& rows = settings.concentrations.region;
  const Region& columns = settings.spectra.region;
  const auto isOpen = [component](const Region& region, size_t i) {
    return valueFor(region.lower, component, i) < valueFor(region.upper, component, i);
  };
  const auto weightAt = [weights = observations.weights()](size_t row, size_t column) {
    return weights == nullptr ? 1 : (*weights)(row, column);
  };
  const auto unexplained = [&](double misfit, size_t row, size_t column) {
    if (!isOpen(columns, column) || weightAt(row, column) == 0) return 0.0;
    return valueFor(columns.lower, component, column) < 0 ? -misfit : std::max(-misfit, 0.0);
  };

  std::vector<double> sizes(x.rows());
  sumOverBlocks(context, x, 0, 0, [&](size_t begin, size_t end, Matrix&) {
    const Matrix& misfit = misfitBlock(x, factors.concentrations, factors.spectra, begin, end);
    for (size_t i = begin; i < end; ++i) {
      if (!isOpen(rows, i)) continue;
      for (size_t column = 0; column < x.columns(); ++column) {
        const double value = unexplained(misfit(i - begin, column), i, column);
        sizes[i] += weightAt(i, column) * value * value;
      }
    }
  });
  const size_t row = std::max_element(sizes.begin(), sizes.end()) - sizes.begin();
  if (sizes[row] == 0) return std::nullopt;

  // As long as the longest spectrum, so that the scales of the two sides stay in proportion.
  double longest = 0;
  for (size_t j = 0; j < factors.spectra.rows(); ++j) {
    longest = std::max(longest, dotRows(factors.spectra, j, factors.spectra, j));
  }
  const Matrix& misfit = misfitBlock(x, factors.concentrations, factors.spectra, row, row + 1);
  Matrix seed(1, x.columns());
  for (size_t column = 0; column < x.columns(); ++column)
    seed(0, column) = unexplained(misfit(0, column), row, column);
  if (longest > 0) seed.scaleRow(0, std::sqrt(longest) / std::sqrt(dotRows(seed, 0, seed, 0)));
  return seed;
}

}  // namespace curveres
