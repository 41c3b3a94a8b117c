#include "solvers/multiway/direct_trilinear.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <random>

#include "kernels/passes.hpp"
#include "linalg/dense.hpp"

// Each slab is P D Q' with a diagonal D of its own, so one slab times the inverse of another has the columns
// of P as its eigenvectors.
namespace curveres {
namespace {

constexpr int kTrialAngles = 8;
// A later pencil must beat the best by this factor, and by more than rounding.
constexpr double kClearlyBetter = 0.99;
constexpr double kRounding = 1e-20;
constexpr double kParallel = 1e-12;

// A row for each slab, holding its leading components x components corner.
Matrix slabsOf(const Tensor& core, const DirectRequest& request) {
  const size_t k = request.components;
  const size_t width = core.cells.columns();
  const size_t cells = core.cells.rows() * width;
  Matrix slabs(cells / (core.sizes[request.rowMode] * core.sizes[request.columnMode]), k * k);
  Sizes at(core.sizes.size());
  for (size_t cell = 0; cell < cells; ++cell) {
    size_t slab = 0;
    for (size_t mode = 0; mode < at.size(); ++mode) {
      if (mode != request.rowMode && mode != request.columnMode) slab = slab * core.sizes[mode] + at[mode];
    }
    if (at[request.rowMode] < k && at[request.columnMode] < k)
      slabs(slab, at[request.rowMode] * k + at[request.columnMode]) = core.cells(cell / width, cell % width);
    for (size_t mode = at.size(); mode-- > 0 && ++at[mode] == core.sizes[mode];) at[mode] = 0;
  }
  return slabs;
}

Matrix folded(const double* values, size_t rows, size_t columns) {
  Matrix matrix(rows, columns);
  for (size_t i = 0; i < rows; ++i) std::copy_n(values + i * columns, columns, matrix.row(i));
  return matrix;
}

struct Pencil {
  Matrix ratio;        // has the columns of P as its eigenvectors
  Matrix denominator;  // a slab that holds every component
};

// Of the first two combinations of slabs, the best conditioned blend is inverted.
Pencil twoSlabPencil(const Matrix& strongest, size_t k) {
  const auto blend = [&](double angle) {
    std::vector<double> values(k * k);
    for (size_t cell = 0; cell < values.size(); ++cell) {
      values[cell] = std::cos(angle) * strongest(0, cell) +
                     (strongest.rows() > 1 ? std::sin(angle) * strongest(1, cell) : 0);
    }
    return folded(values.data(), k, k);
  };
  double bestAngle = 0, bestValue = -1;
  for (int trial = 0; trial < kTrialAngles; ++trial) {
    const double angle = std::numbers::pi * trial / kTrialAngles;
    const double smallest = thinSvd(blend(angle)).values.back();
    if (smallest <= bestValue) continue;
    bestValue = smallest;
    bestAngle = angle;
  }
  Matrix denominator = blend(bestAngle);
  return {multiply(blend(bestAngle + std::numbers::pi / 2), pseudoInverse(denominator).matrix),
          std::move(denominator)};
}

// The sum of squares of each other combination of slabs relative to the strongest, which is near their mean.
Pencil allSlabPencil(const Svd& combinations, size_t k) {
  Pencil pencil{Matrix(k, k), folded(combinations.vt.row(0), k, k)};
  const Matrix inverse = pseudoInverse(pencil.denominator).matrix;
  for (size_t slab = 1; slab < std::min(k, combinations.values.size()) && combinations.values[slab] > 0;
       ++slab) {
    const Matrix ratio = multiply(folded(combinations.vt.row(slab), k, k), inverse);
    const Matrix square = multiply(ratio, ratio);
    const double weight = std::pow(combinations.values[slab] / combinations.values[1], 2);
    for (size_t cell = 0; cell < square.cells().size(); ++cell)
      pencil.ratio.cells()[cell] += weight * square.cells()[cell];
  }
  return pencil;
}

double separationOf(const GeneralEigen& eigen) {
  double least = 1;
  for (size_t i = 0; i < eigen.real.size(); ++i) {
    for (size_t j = 0; j < i; ++j) {
      const std::complex a(eigen.real[i], eigen.imaginary[i]), b(eigen.real[j], eigen.imaginary[j]);
      least = std::min(least, std::abs(a - b) / std::sqrt((1 + std::norm(a)) * (1 + std::norm(b))));
    }
  }
  return least;
}

// The strongest combination of slabs, and a random mixture of the next few.
Matrix mixedPair(const Svd& combinations, size_t k, std::mt19937& generator) {
  Matrix mixing(2, combinations.values.size());
  mixing(0, 0) = 1;
  for (size_t slab = 1; slab < std::min(k, mixing.columns()); ++slab) {
    const double draw = static_cast<double>(generator()) / 2147483648.0 - 1;
    mixing(1, slab) = draw * combinations.values[slab] / combinations.values[1];
  }
  return multiply(mixing, combinations.vt);
}

struct Solution {
  GeneralEigen eigen;
  Loadings pair;   // P' and Q'
  Matrix weights;  // slabs x components
  double misfit;
};

Solution withWeights(GeneralEigen eigen, Loadings pair, const Matrix& slabs) {
  const Matrix products = khatriRao(pair, pair[0].rows());
  Matrix weights = multiply(slabs, pseudoInverse(products).matrix);
  const Matrix& misfit = misfitBlock(slabs, weights.transposed(), products, 0, slabs.rows());
  return {std::move(eigen), std::move(pair), std::move(weights),
          kernels().dot(misfit.row(0), misfit.row(0), slabs.cells().size())};
}

// Seen through P and Q, each slab should be diagonal. To first order its entry (i, j) is e d_j + f d_i, where
// e and f are the shares of profile i in P_j and of profile j in Q_i, so two unknowns for each entry serve
// all the slabs.
Loadings nearerToDiagonal(const Loadings& pair, const Matrix& slabs) {
  const size_t k = pair[0].rows();
  const Matrix left = pseudoInverse(pair[0]).matrix, right = pseudoInverse(pair[1]).matrix;
  Matrix seen(k * k, slabs.rows());
  for (size_t slab = 0; slab < slabs.rows(); ++slab) {
    const Matrix inner = multiply(left, multiply(folded(slabs.row(slab), k, k), right), Op::kTransposed);
    for (size_t cell = 0; cell < k * k; ++cell) seen(cell, slab) = inner(cell / k, cell % k);
  }
  Matrix e(k, k), f(k, k);
  for (size_t cell = 0; cell < k * k; ++cell) {
    const size_t i = cell / k, j = cell % k;
    const auto dot = [&](size_t diagonal, size_t other) {
      return dotRows(seen, diagonal * (k + 1), seen, other);
    };
    const double ii = dot(i, i * (k + 1)), jj = dot(j, j * (k + 1)), ij = dot(i, j * (k + 1));
    const double determinant = ii * jj - ij * ij;
    if (i == j) {
      e(i, i) = f(i, i) = 1;
    } else if (determinant > kParallel * ii * jj) {
      e(j, i) = (ii * dot(j, cell) - ij * dot(i, cell)) / determinant;
      f(i, j) = (jj * dot(i, cell) - ij * dot(j, cell)) / determinant;
    }
  }
  return {multiply(e, pair[0]), multiply(f, pair[1])};
}

Solution solve(const Pencil& pencil, const Matrix& slabs) {
  GeneralEigen eigen = generalEigen(pencil.ratio);
  const size_t k = eigen.real.size();
  Loadings pair{eigen.realVectors};
  for (size_t j = 0; j < k; ++j) {
    if (eigen.imaginary[j] < 0) std::copy_n(eigen.imaginaryVectors.row(j), k, pair[0].row(j));
  }
  pair.push_back(multiply(pseudoInverse(pair[0]).matrix, pencil.denominator, Op::kTransposed));
  return withWeights(std::move(eigen), std::move(pair), slabs);
}

// Splits each component's weights over the slabs into a profile for each of the modes that count them.
void splitWeights(const Matrix& weights, const Sizes& sizes, const DirectRequest& request,
                  Loadings& loadings) {
  for (size_t j = 0; j < request.components; ++j) {
    std::vector<double> rest(weights.span(j).begin(), weights.span(j).end());
    size_t remaining = sizes.size() - 2;
    for (size_t mode = 0; mode < sizes.size(); ++mode) {
      if (mode == request.rowMode || mode == request.columnMode) continue;
      if (--remaining == 0) {
        std::copy(rest.begin(), rest.end(), loadings[mode].row(j));
        break;
      }
      const Svd svd = thinSvd(folded(rest.data(), sizes[mode], rest.size() / sizes[mode]));
      for (size_t i = 0; i < sizes[mode]; ++i) loadings[mode](j, i) = svd.u(i, 0) * svd.values[0];
      rest.assign(svd.vt.span(0).begin(), svd.vt.span(0).end());
    }
  }
}

}  // namespace

DirectResult directTrilinear(const Context& context, const Tensor& core, const DirectRequest& request) {
  const size_t k = request.components;
  require(request.rowMode != request.columnMode && core.sizes.at(request.rowMode) >= k &&
              core.sizes.at(request.columnMode) >= k,
          "two modes with room for every component");
  const Matrix slabs = slabsOf(core, request);
  const Svd combinations = thinSvd(slabs);
  context.throwIfCancelled();
  const std::vector<double>& strengths = combinations.values;
  // Slabs that are all proportional hold no second combination, only rounding.
  const bool proportional = strengths.size() < 2 || strengths[1] <= 1e-13 * strengths[0];
  Solution best =
      solve(request.allSlabs ? allSlabPencil(combinations, k) : twoSlabPencil(combinations.vt, k), slabs);
  const auto improves = [&](Solution other) {
    const bool better = other.misfit + kRounding * strengths[0] * strengths[0] < kClearlyBetter * best.misfit;
    if (better) best = std::move(other);
    context.throwIfCancelled();
    return better;
  };
  std::mt19937 generator(1);
  const bool choice = !proportional && std::min(k, strengths.size()) > 2;
  for (size_t trial = 1; choice && trial < request.pencils; ++trial) {
    improves(solve(twoSlabPencil(mixedPair(combinations, k, generator), k), slabs));
  }
  for (size_t step = 0; step < request.corrections; ++step) {
    if (!improves(withWeights(best.eigen, nearerToDiagonal(best.pair, slabs), slabs))) break;
  }

  const auto complex = std::ranges::count_if(best.eigen.imaginary, [](double part) { return part != 0; });
  DirectResult result{{}, static_cast<size_t>(complex), proportional && k > 1 ? 0 : separationOf(best.eigen)};
  for (const size_t size : core.sizes) result.loadings.emplace_back(k, size);
  result.loadings[request.rowMode].setBlock(0, 0, best.pair[0]);
  result.loadings[request.columnMode].setBlock(0, 0, best.pair[1]);
  splitWeights(best.weights.transposed(), core.sizes, request, result.loadings);
  return result;
}

}  // namespace curveres
