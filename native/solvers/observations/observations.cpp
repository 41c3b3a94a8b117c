#include "solvers/observations/observations.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/passes.hpp"

// With weights, every row and column has a Gram matrix of its own. Each entry of those is a product of the
// weights with the product of two profiles, so the same skinny kernels form them.
namespace curveres {
namespace {

// A row left out of a bootstrap sample keeps a trace of weight, so that its concentrations are still solved.
constexpr double kLeastCount = 1e-9;
// Of a block's time in the fused pass, and so of the fetching meanwhile. The rest is the solver's.
constexpr double kProductShare = 0.4375;

double countOf(const Weighting& weighting, size_t row) {
  return weighting.rowCounts.empty() ? 1 : std::max(weighting.rowCounts[row], kLeastCount);
}

}  // namespace

Observations::Observations(const Context& context, const Matrix& x, const Weighting& weighting)
    : context_(context), x_(x), weighting_(weighting) {
  const bool adjusts = robust() || !weighting.rowCounts.empty();
  require(weighting.weights == nullptr ? !adjusts : weighting.weights->hasShape(x.rows(), x.columns()),
          "a weight for each cell");
  require(weighting.rowCounts.empty() || weighting.rowCounts.size() == x.rows(), "a count for each row");
  if (adjusts) {
    adjusted_ = *weighting.weights;
    for (size_t row = 0; row < weighting.rowCounts.size(); ++row)
      adjusted_.scaleRow(row, countOf(weighting, row));
  }
  if (robust()) {
    proposed_ = Matrix(x.rows(), x.columns());
    // Taken now, while the weights are still those given.
    sumOfSquares();
  } else if (weights() != nullptr && staysCached(x)) {
    weightedData_ = Matrix(x.rows(), x.columns());
    kernels().multiply(weights()->row(0), x.row(0), x.cells().size(), weightedData_.row(0));
  }
}

double Observations::sumOfSquares() const {
  if (!sumOfSquares_) {
    sumOfSquares_ = sumOverBlocks(context_, x_, 1, 1, [&](size_t begin, size_t end, Matrix& sum) {
      sum(0, 0) += kernels().dot(weightedBlock(begin, end).data, x_.row(begin), (end - begin) * x_.stride());
    })(0, 0);
  }
  return *sumOfSquares_;
}

Rows Observations::weightedBlock(size_t begin, size_t end) const {
  if (weights() == nullptr) return rowsOf(x_, begin, end);
  if (!weightedData_.empty()) return rowsOf(weightedData_, begin, end);
  Matrix& product = scratch(ScratchSlot::kBlock, end - begin, x_.columns());
  kernels().multiply(weights()->row(begin), x_.row(begin), (end - begin) * x_.stride(), product.row(0));
  return rowsOf(product, 0, end - begin);
}

void Observations::pairSpectra(const Matrix& spectra) {
  if (weights() == nullptr) {
    spectraPairs_ = packedGram(spectra);
    return;
  }
  const size_t pairs = pairCount(spectra.rows());
  if (spectraPairs_.rows() != pairs) spectraPairs_ = Matrix(pairs, x_.columns());
  multiplyPairs(spectra, 0, spectra.stride(), spectraPairs_);
}

void Observations::shapeRowEquations(size_t components, size_t rows, NormalEquations& equations) const {
  if (!equations.rhs.hasShape(components, rows)) equations.rhs = Matrix(components, rows);
  if (weights() == nullptr) {
    equations.gram = spectraPairs_;
  } else if (!equations.gram.hasShape(pairCount(components), rows)) {
    equations.gram = Matrix(pairCount(components), rows);
  }
}

void Observations::projectBlock(Rows block, Upcoming weightsAhead, const Matrix& spectra, size_t begin,
                                NormalEquations& equations, size_t column) const {
  kernels().project(block, rowsOf(spectra), x_.stride(), equations.rhs.row(0) + column,
                    equations.rhs.stride());
  if (weights() == nullptr) return;
  kernels().project(fetching(rowsOf(*weights(), begin, begin + block.count), weightsAhead),
                    rowsOf(spectraPairs_), x_.stride(), equations.gram.row(0) + column,
                    equations.gram.stride());
}

NormalEquations& Observations::rowEquations(const Matrix& spectra) {
  pairSpectra(spectra);
  shapeRowEquations(spectra.rows(), x_.rows(), rows_);
  sumOverBlocks(context_, x_, 0, 0, [&](size_t begin, size_t end, Matrix&) {
    projectBlock(weightedBlock(begin, end), {}, spectra, begin, rows_, begin);
  });
  return rows_;
}

// The sums hold any Gram entries, and below them the right-hand sides.
size_t Observations::sumRows(size_t components) const {
  return components + (weights() == nullptr ? 0 : pairCount(components));
}

void Observations::accumulateBlock(Rows block, Upcoming weightsAhead, const Matrix& concentrations,
                                   size_t begin, Matrix& sum) const {
  const size_t components = concentrations.rows();
  kernels().accumulate(block, coefficientsOf(concentrations, begin), x_.stride(),
                       sum.row(sum.rows() - components), sum.stride());
  if (weights() == nullptr) return;
  Matrix& pairs = scratch(ScratchSlot::kCoefficients, pairCount(components), kBlockRows);
  multiplyPairs(concentrations, begin, padded(block.count), pairs);
  kernels().accumulate(fetching(rowsOf(*weights(), begin, begin + block.count), weightsAhead),
                       {pairs.row(0), pairs.stride(), 1, pairCount(components)}, x_.stride(), sum.row(0),
                       sum.stride());
}

NormalEquations Observations::toColumnEquations(const Matrix& concentrations, Matrix sums) const {
  if (weights() == nullptr) return {packedGram(context_, concentrations), std::move(sums)};
  const size_t components = concentrations.rows();
  Matrix rhs = sums.block(pairCount(components), components, 0, x_.columns());
  sums.keepRows(pairCount(components));
  return {std::move(sums), std::move(rhs)};
}

NormalEquations Observations::columnEquations(const Matrix& concentrations) {
  const auto visit = [&](size_t begin, size_t end, Matrix& sum) {
    accumulateBlock(weightedBlock(begin, end), {}, concentrations, begin, sum);
  };
  return toColumnEquations(concentrations,
                           sumOverBlocks(context_, x_, sumRows(concentrations.rows()), x_.columns(), visit));
}

NormalEquations Observations::fusedEquations(const Matrix& spectra, const RowSolver& solve,
                                             const Matrix& concentrations) {
  pairSpectra(spectra);
  const auto visit = [&](size_t begin, size_t end, Matrix& sum) {
    thread_local NormalEquations equations;
    shapeRowEquations(spectra.rows(), kBlockRows, equations);
    NextBlock nextData(x_, begin, end), nextWeights(weights() == nullptr ? x_ : *weights(), begin, end);
    const Rows block = weightedBlock(begin, end);
    projectBlock(fetching(block, nextData.take(kProductShare)), nextWeights.take(0.5), spectra, begin,
                 equations, 0);
    solve(equations, begin, end, nextData.take(1 - 2 * kProductShare));
    accumulateBlock(fetching(block, nextData.take(kProductShare)), nextWeights.take(0.5), concentrations,
                    begin, sum);
  };
  // The many sums of a weighted fit cost more to reload than its rows do.
  const size_t blockRows = weights() == nullptr ? rowsUsedTwice(x_) : kBlockRows;
  return toColumnEquations(
      concentrations, sumOverBlocks(context_, x_, sumRows(spectra.rows()), x_.columns(), visit, blockRows));
}

// Weighting a residual r beyond the limit by limit / |r| makes each least-squares step descend on Huber's
// loss.
double Observations::reweightRow(size_t row, const double* misfit) {
  const double limit = weighting_.robustLimit;
  const double count = countOf(weighting_, row);
  const double* given = weighting_.weights->row(row);
  double* proposed = proposed_.row(row);
  double loss = 0;
  for (size_t column = 0; column < x_.columns(); ++column) {
    const double square = given[column] * misfit[column] * misfit[column];
    proposed[column] = count * given[column];
    if (square <= limit * limit) {
      loss += square;
    } else {
      const double size = std::sqrt(square);
      proposed[column] *= limit / size;
      loss += limit * (2 * size - limit);
    }
  }
  return count * loss;
}

double Observations::loss(const Matrix& concentrations, const Matrix& spectra) {
  return sumOverBlocks(context_, x_, 1, 1, [&](size_t begin, size_t end, Matrix& sum) {
    Matrix& misfit = misfitBlock(x_, concentrations, spectra, begin, end);
    const size_t cells = (end - begin) * x_.stride();
    if (robust()) {
      for (size_t row = begin; row < end; ++row) sum(0, 0) += reweightRow(row, misfit.row(row - begin));
    } else if (weights() != nullptr) {
      kernels().multiply(misfit.row(0), misfit.row(0), cells, misfit.row(0));
      sum(0, 0) += kernels().dot(misfit.row(0), weights()->row(begin), cells);
    } else {
      sum(0, 0) += kernels().dot(misfit.row(0), misfit.row(0), cells);
    }
  })(0, 0);
}

void Observations::adoptWeights() {
  if (robust()) std::swap(adjusted_, proposed_);
}

double lossFrom(const Observations& observations, const NormalEquations& equations, const Matrix& solution,
                const std::function<double()>& inFull) {
  // Below this share of the data's sum of squares, the loss from the normal equations has lost its digits.
  constexpr double kCancellationLimit = 1e-7;
  const double total = observations.sumOfSquares();
  const double loss = observations.robust() ? 0 : total + equations.objective(solution);
  return loss < kCancellationLimit * total && inFull ? inFull() : std::max(loss, 0.0);
}

}  // namespace curveres
