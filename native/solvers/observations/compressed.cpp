#include "solvers/observations/compressed.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/passes.hpp"
#include "linalg/dense.hpp"

namespace curveres {
namespace {

// Weaker directions are mostly rounding, and would make the fit depend on it.
constexpr double kLeastDirection = 1e-7;

Matrix basisOf(const Matrix& first, const Matrix& second) {
  Matrix both(first.rows() + second.rows(), first.columns());
  both.setBlock(0, 0, first);
  both.setBlock(first.rows(), 0, second);
  for (size_t j = 0; j < both.rows(); ++j) {
    const double length = std::sqrt(dotRows(both, j, both, j));
    if (length > 0) both.scaleRow(j, 1 / length);
  }
  const Svd svd = thinSvd(both);
  const auto kept = std::count_if(svd.values.begin(), svd.values.end(), [&](double value) {
    return value >= kLeastDirection * svd.values.front();
  });
  return svd.vt.block(0, static_cast<size_t>(kept), 0, both.columns());
}

Matrix scoresOf(const Context& context, const Matrix& x, const Matrix& basis) {
  Matrix scores(x.rows(), basis.rows());
  sumOverBlocks(context, x, 0, 0, [&](size_t begin, size_t end, Matrix&) {
    Matrix& block = scratch(ScratchSlot::kCoefficients, basis.rows(), kBlockRows);
    kernels().project(fetching(rowsOf(x, begin, end), NextBlock(x, begin, end).take(1)), rowsOf(basis),
                      x.stride(), block.row(0), block.stride());
    for (size_t i = begin; i < end; ++i) {
      for (size_t j = 0; j < basis.rows(); ++j) scores(i, j) = block(j, i - begin);
    }
  });
  return scores;
}

}  // namespace

CompressedObservations::CompressedObservations(const Context& context, const Matrix& x, const Matrix& spectra,
                                               const Matrix& columnRhs)
    : context_(context),
      basis_(basisOf(spectra, columnRhs)),
      scores_(scoresOf(context, x, basis_)),
      reduced_(context, scores_) {}

Matrix CompressedObservations::reduce(const Matrix& spectra) const {
  return projectRows(context_, basis_, spectra);
}

NormalEquations CompressedObservations::expand(NormalEquations equations) const {
  equations.rhs = combineRows(context_, basis_, equations.rhs);
  return equations;
}

// The Gram matrix stays that of the whole spectra, which their constraints may push out of the basis.
NormalEquations& CompressedObservations::rowEquations(const Matrix& spectra) {
  NormalEquations& equations = reduced_.rowEquations(reduce(spectra));
  equations.gram = packedGram(spectra);
  return equations;
}

NormalEquations CompressedObservations::columnEquations(const Matrix& concentrations) {
  return expand(reduced_.columnEquations(concentrations));
}

NormalEquations CompressedObservations::fusedEquations(const Matrix& spectra, const RowSolver& solve,
                                                       const Matrix& concentrations) {
  const Matrix gram = packedGram(spectra);
  const auto solveWhole = [&](NormalEquations& equations, size_t begin, size_t end, Upcoming upcoming) {
    equations.gram = gram;
    solve(equations, begin, end, upcoming);
  };
  return expand(reduced_.fusedEquations(reduce(spectra), solveWhole, concentrations));
}

}  // namespace curveres
