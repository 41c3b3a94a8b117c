#pragma once

#include <functional>
#include <span>

#include "base/context.hpp"
#include "kernels/kernels.hpp"
#include "solvers/normal_equations.hpp"

namespace curveres {

struct Weighting {
  // 1 / uncertainty^2 for each cell, and 0 for a missing one. Null for an unweighted fit.
  const Matrix* weights = nullptr;
  // How often each row counts, as in a bootstrap sample. Empty for once each.
  std::span<const double> rowCounts{};
  // Scaled residuals beyond this lose weight in proportion (Huber's loss); 0 for none.
  double robustLimit = 0;
};

// The data of a bilinear model, and the passes over them that form each side's normal equations.
// Concentrations are components x rows, spectra components x columns.
class Observations {
 public:
  // Solves the concentrations of a range of rows, whose equations are ready.
  using RowSolver = std::function<void(NormalEquations&, size_t begin, size_t end)>;

  Observations(const Context& context, const Matrix& x, const Weighting& weighting = {});

  const Matrix& data() const { return x_; }
  // Those in force, or null.
  const Matrix* weights() const { return adjusted_.empty() ? weighting_.weights : &adjusted_; }
  bool robust() const { return weighting_.robustLimit > 0; }
  // Weighted, before any robust reweighting.
  double sumOfSquares() const { return sumOfSquares_; }

  NormalEquations& rowEquations(const Matrix& spectra);
  NormalEquations columnEquations(const Matrix& concentrations) const;
  // Both at the cost of reading the data once: each block of rows is solved and used while it is in the
  // cache.
  NormalEquations fusedEquations(const Matrix& spectra, const RowSolver& solve, const Matrix& concentrations);

  // The weighted sum of squares, or Huber's loss, from the residuals themselves.
  double loss(const Matrix& concentrations, const Matrix& spectra);
  // Puts in force the robust weights of the model whose loss was taken last.
  void adoptWeights();

 private:
  // The rows of weights times data; the data themselves if there are no weights.
  Rows weightedBlock(size_t begin, size_t end) const;
  void prepareRows(const Matrix& spectra);
  void projectBlock(Rows block, const Matrix& spectra, size_t begin, size_t end);
  void accumulateBlock(Rows block, const Matrix& concentrations, size_t begin, size_t end, Matrix& sum) const;
  size_t sumRows(size_t components) const;
  NormalEquations toColumnEquations(const Matrix& concentrations, Matrix sums) const;
  double reweightRow(size_t row, const double* misfit);

  const Context& context_;
  const Matrix& x_;
  Weighting weighting_;
  Matrix adjusted_, proposed_;
  double sumOfSquares_;
  Matrix spectraPairs_;
  NormalEquations rows_;
};

// The loss of a bilinear model from one side's equations; where those cancel, or cannot tell, from `inFull`.
double lossFrom(const Observations& observations, const NormalEquations& equations, const Matrix& solution,
                const std::function<double()>& inFull);

}  // namespace curveres
