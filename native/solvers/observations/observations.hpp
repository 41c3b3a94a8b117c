#pragma once

#include <functional>
#include <optional>
#include <span>

#include "base/context.hpp"
#include "kernels/kernels.hpp"
#include "solvers/observations/equation_source.hpp"

namespace curveres {

struct Weighting {
  // 1 / uncertainty^2 for each cell, and 0 for a missing one. Null for an unweighted fit.
  const Matrix* weights = nullptr;
  // How often each row counts, as in a bootstrap sample. Empty for once each.
  std::span<const double> rowCounts{};
  // Scaled residuals beyond this lose weight in proportion (Huber's loss); 0 for none.
  double robustLimit = 0;
};

// The data of a bilinear model, with their weights.
class Observations final : public EquationSource {
 public:
  Observations(const Context& context, const Matrix& x, const Weighting& weighting = {});

  const Matrix& data() const { return x_; }
  // Those in force, or null.
  const Matrix* weights() const { return adjusted_.empty() ? weighting_.weights : &adjusted_; }
  bool robust() const { return weighting_.robustLimit > 0; }
  // Weighted, before any robust reweighting.
  double sumOfSquares() const;

  NormalEquations& rowEquations(const Matrix& spectra) override;
  NormalEquations columnEquations(const Matrix& concentrations) override;
  // Each block of rows is solved and used while it is in the cache.
  NormalEquations fusedEquations(const Matrix& spectra, const RowSolver& solve,
                                 const Matrix& concentrations) override;

  // The weighted sum of squares, or Huber's loss, from the residuals themselves.
  double loss(const Matrix& concentrations, const Matrix& spectra);
  // Puts in force the robust weights of the model whose loss was taken last.
  void adoptWeights();

 private:
  // The rows of weights times data; the data themselves if there are no weights.
  Rows weightedBlock(size_t begin, size_t end) const;
  void pairSpectra(const Matrix& spectra);
  size_t sumRows(size_t components) const;
  void accumulateBlock(Rows block, Upcoming weightsAhead, const Matrix& concentrations, size_t begin,
                       Matrix& sum) const;
  void projectBlock(Rows block, Upcoming weightsAhead, const Matrix& spectra, size_t begin,
                    NormalEquations& equations, size_t column) const;
  void shapeRowEquations(size_t components, size_t rows, NormalEquations& equations) const;
  NormalEquations toColumnEquations(const Matrix& concentrations, Matrix sums) const;
  double reweightRow(size_t row, const double* misfit);

  const Context& context_;
  const Matrix& x_;
  Weighting weighting_;
  Matrix adjusted_, proposed_;
  Matrix weightedData_;                         // kept only while it is small and the weights stay
  mutable std::optional<double> sumOfSquares_;  // a pass that many uses do without
  Matrix spectraPairs_;  // the products of each two spectra under weights, else their Gram matrix
  NormalEquations rows_;
};

// The loss of a bilinear model from one side's equations; where those cancel, or cannot tell, from `inFull`.
double lossFrom(const Observations& observations, const NormalEquations& equations, const Matrix& solution,
                const std::function<double()>& inFull);

}  // namespace curveres
