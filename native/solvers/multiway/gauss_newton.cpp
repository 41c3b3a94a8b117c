#include "solvers/multiway/gauss_newton.hpp"

#include <algorithm>

#include "kernels/passes.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/gram_schmidt.hpp"

namespace curveres {
namespace {

// Beyond this, a step costs more than the hundreds of sweeps that it replaces.
constexpr size_t kMaxUnknowns = 800;
// Keeps the last mode's equations definite where components coincide.
constexpr double kRidge = 1e-13;

// With the diagonal raised by the share `damping`.
std::optional<Cholesky> factorDamped(Matrix gram, double damping) {
  for (size_t i = 0; i < gram.rows(); ++i) gram(i, i) *= 1 + damping;
  return Cholesky::of(std::move(gram));
}

// a b'
Matrix productsOfRows(const Matrix& a, const Matrix& b) {
  Matrix products(a.rows(), b.rows());
  kernels().project(rowsOf(b), rowsOf(a), a.stride(), products.row(0), products.stride());
  return products;
}

}  // namespace

bool GaussNewton::affordable(const Loadings& loadings) {
  size_t unknowns = 0;
  for (size_t mode = 0; mode + 1 < loadings.size(); ++mode)
    unknowns += loadings[mode].rows() * std::min(loadings[mode].rows(), loadings[mode].columns());
  return unknowns <= kMaxUnknowns;
}

GaussNewton::GaussNewton(const Loadings& loadings, Loadings descents)
    : loadings_(loadings), k_(loadings[0].rows()) {
  for (const Matrix& profiles : loadings) ownGrams_.push_back(productsOfRows(profiles, profiles));
  for (size_t mode = 0; mode < descents.size(); ++mode) addMode(mode, std::move(descents[mode]));
  if (!eliminateLastMode()) return;
  for (size_t mode = 0; mode < modes_.size(); ++mode) {
    for (size_t other = mode; other < modes_.size(); ++other) addCurvature(mode, other);
  }
}

Matrix GaussNewton::gramWithout(size_t mode, size_t otherMode) const {
  Matrix product(k_, k_);
  for (size_t r = 0; r < k_; ++r) std::fill_n(product.row(r), k_, 1.0);
  for (size_t each = 0; each < ownGrams_.size(); ++each) {
    if (each != mode && each != otherMode)
      kernels().multiply(product.row(0), ownGrams_[each].row(0), product.cells().size(), product.row(0));
  }
  return product;
}

void GaussNewton::addMode(size_t mode, Matrix descent) {
  const Matrix& profiles = loadings_[mode];
  // The first profiles of a mode that is shorter than there are components already span it.
  const size_t rank = std::min(k_, profiles.columns());
  Matrix span = profiles.block(0, rank, 0, profiles.columns()), lower(rank, rank);
  orthonormaliseInTurn(span, lower);
  Matrix inside = productsOfRows(span, descent);
  const size_t offset = insideDescent_.size();
  for (size_t i = 0; i < rank; ++i) {
    insideDescent_.insert(insideDescent_.end(), inside.row(i), inside.row(i) + k_);
    inside.scaleRow(i, -1);
  }
  addCombinations(descent, {inside.row(0), 1, inside.stride(), k_}, span);
  Matrix coordinates = productsOfRows(profiles, span);
  modes_.push_back(
      {offset, std::move(span), std::move(coordinates), gramWithout(mode, mode), std::move(descent)});
}

// Begins the curvature with what the last mode takes from it by following the others: a Schur complement.
bool GaussNewton::eliminateLastMode() {
  const size_t last = modes_.size(), unknowns = insideDescent_.size();
  const std::optional<Cholesky> factor = factorDamped(gramWithout(last, last), kRidge);
  if (!factor) return false;
  Matrix links(k_, unknowns);
  for (size_t mode = 0; mode < last; ++mode) {
    const Matrix shared = gramWithout(mode, last);
    const Matrix& coordinates = modes_[mode].coordinates;
    for (size_t t = 0; t < k_; ++t) {
      double* entries = links.row(t) + modes_[mode].offset;
      for (size_t i = 0; i < coordinates.columns(); ++i) {
        for (size_t r = 0; r < k_; ++r) entries[i * k_ + r] = coordinates(t, i) * shared(t, r);
      }
    }
  }
  factor->whiten(links);
  curvature_ = Matrix(unknowns, unknowns);
  addCombinations(curvature_, {links.row(0), 1, links.stride(), unknowns}, links);
  Matrix pattern(k_, unknowns);
  for (size_t r = 0; r < k_; ++r) {
    for (size_t first = 0; first < unknowns; first += k_)
      std::transform(ownGrams_[last].row(r), ownGrams_[last].row(r) + k_, pattern.row(r) + first,
                     std::negate());
    for (size_t row = r; row < unknowns; row += k_)
      kernels().multiply(curvature_.row(row), pattern.row(r), pattern.stride(), curvature_.row(row));
  }
  return true;
}

void GaussNewton::addCurvature(size_t mode, size_t otherMode) {
  const Mode &own = modes_[mode], &other = modes_[otherMode];
  const Matrix shared = gramWithout(mode, otherMode);
  std::vector<double> factors(k_);
  for (size_t i = 0; i < own.span.rows(); ++i) {
    for (size_t r = 0; r < k_; ++r) {
      double* entries = curvature_.row(own.offset + i * k_ + r) + other.offset;
      if (mode == otherMode) {
        for (size_t s = 0; s < k_; ++s) entries[i * k_ + s] += shared(r, s);
        continue;
      }
      for (size_t s = 0; s < k_; ++s) factors[s] = own.coordinates(s, i) * shared(r, s);
      for (size_t j = 0; j < other.span.rows(); ++j) {
        const double coordinate = other.coordinates(r, j);
        for (size_t s = 0; s < k_; ++s) entries[j * k_ + s] += coordinate * factors[s];
      }
    }
  }
}

std::optional<Loadings> GaussNewton::step(double damping) const {
  if (curvature_.empty()) return std::nullopt;
  Matrix damped = curvature_;
  for (const Mode& mode : modes_) {
    for (size_t r = 0; r < k_; ++r) {
      for (size_t at = mode.offset + r, i = 0; i < mode.span.rows(); at += k_, ++i)
        damped(at, at) += damping * mode.gram(r, r);
    }
  }
  const std::optional<Cholesky> factor = Cholesky::of(std::move(damped));
  if (!factor) return std::nullopt;
  std::vector<double> inside = insideDescent_;
  factor->solve(inside);

  Loadings next;
  for (const Mode& mode : modes_) {
    const std::optional<Cholesky> own = factorDamped(mode.gram, damping);
    if (!own) return std::nullopt;
    Matrix moved = mode.outsideDescent;
    own->solve(moved);
    addCombinations(moved, {inside.data() + mode.offset, 1, k_, k_}, mode.span);
    const std::span<double> cells = moved.cells();
    std::transform(cells.begin(), cells.end(), loadings_[next.size()].row(0), cells.begin(), std::plus());
    if (!moved.allFinite()) return std::nullopt;
    next.push_back(std::move(moved));
  }
  next.push_back(loadings_.back());
  return next;
}

}  // namespace curveres
