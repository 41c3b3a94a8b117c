#include "solvers/multiway/tucker.hpp"

#include <cmath>

#include "kernels/passes.hpp"
#include "linalg/dense.hpp"
#include "solvers/observations/observations.hpp"

namespace curveres {
namespace {

// Below this share of the data's sum of squares, what the core lacks of it is mostly rounding.
constexpr double kTooCloseToSubtract = 1e-7;

double residualSum(const Context& context, const Matrix& cells, const Tucker& model) {
  Tensor left = model.core;
  for (size_t mode = 0; mode + 1 < model.bases.size(); ++mode)
    left = shrinkMode(context, left.cells, left.sizes, mode, model.bases[mode].transposed());
  return Observations(context, cells).loss(left.cells.transposed(), model.bases.back());
}

}  // namespace

Tensor projectModes(const Context& context, const Matrix& cells, const Sizes& sizes, const Loadings& bases,
                    size_t skipped) {
  Tensor projected{{}, sizes};
  for (size_t mode = sizes.size(); mode-- > 0;) {
    if (mode == skipped) continue;
    projected = shrinkMode(context, projected.cells.empty() ? cells : projected.cells, projected.sizes, mode,
                           bases[mode]);
  }
  return projected;
}

Tucker fitTucker(const Context& context, const Matrix& cells, const Sizes& sizes, Loadings bases,
                 Convergence& convergence) {
  const double total = Observations(context, cells).sumOfSquares();
  Tucker model{{}, std::move(bases)};
  for (bool going = true; going;) {
    Tensor rest;
    for (size_t mode = 0; mode < sizes.size(); ++mode) {
      rest = projectModes(context, cells, sizes, model.bases, mode);
      model.bases[mode] =
          leadingPart(thinSvd(fibresOf(rest.cells, rest.sizes, mode)), model.bases[mode].rows()).vt;
    }
    model.core = shrinkMode(context, rest.cells, rest.sizes, sizes.size() - 1, model.bases.back());
    double loss = total - Observations(context, model.core.cells).sumOfSquares();
    if (loss < kTooCloseToSubtract * total) loss = residualSum(context, cells, model);
    going = convergence.record(std::sqrt(loss / total));
  }
  return model;
}

}  // namespace curveres
