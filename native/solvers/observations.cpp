#include "solvers/observations.hpp"

#include "kernels/passes.hpp"

namespace curveres {

Observations::Observations(const Context& context, const Matrix& x) : context_(context), x_(x) {
  sumOfSquares_ = sumOverBlocks(context, x, 1, 1, [&](size_t begin, size_t end, Matrix& sum) {
    sum(0, 0) += kernels().dot(x.row(begin), x.row(begin), (end - begin) * x.stride());
  })(0, 0);
}

void Observations::prepareRows(const Matrix& spectra) {
  if (rows_.rhs.rows() != spectra.rows()) rows_.rhs = Matrix(spectra.rows(), x_.rows());
  rows_.gram = packedGram(spectra);
}

void Observations::projectBlock(const Matrix& spectra, size_t begin, size_t end) {
  kernels().project(rowsFetching(x_, begin, end, false), rowsOf(spectra), x_.stride(),
                    rows_.rhs.row(0) + begin, rows_.rhs.stride());
}

void Observations::accumulateBlock(const Matrix& concentrations, size_t begin, size_t end,
                                   Matrix& sum) const {
  kernels().accumulate(rowsFetching(x_, begin, end, true), coefficientsOf(concentrations, begin), x_.stride(),
                       sum.row(0), sum.stride());
}

NormalEquations& Observations::rowEquations(const Matrix& spectra) {
  prepareRows(spectra);
  sumOverBlocks(context_, x_, 0, 0,
                [&](size_t begin, size_t end, Matrix&) { projectBlock(spectra, begin, end); });
  return rows_;
}

NormalEquations Observations::columnEquations(const Matrix& concentrations) const {
  return {packedGram(concentrations), combineRows(context_, x_, concentrations)};
}

NormalEquations Observations::fusedEquations(const Matrix& spectra, const RowSolver& solve,
                                             const Matrix& concentrations) {
  prepareRows(spectra);
  Matrix rhs =
      sumOverBlocks(context_, x_, spectra.rows(), x_.columns(), [&](size_t begin, size_t end, Matrix& sum) {
        projectBlock(spectra, begin, end);
        solve(rows_, begin, end);
        accumulateBlock(concentrations, begin, end, sum);
      });
  return {packedGram(concentrations), std::move(rhs)};
}

double Observations::residualSum(const Matrix& concentrations, const Matrix& spectra) const {
  return sumOverBlocks(context_, x_, 1, 1, [&](size_t begin, size_t end, Matrix& sum) {
    const Matrix& misfit = misfitBlock(x_, concentrations, spectra, begin, end);
    sum(0, 0) += kernels().dot(misfit.row(0), misfit.row(0), (end - begin) * x_.stride());
  })(0, 0);
}

}  // namespace curveres
