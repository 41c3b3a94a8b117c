#include "solvers/gauss_newton.hpp"

#include <algorithm>

#include "linalg/dense.hpp"
#include "linalg/lapack.hpp"
#include "solvers/multilinear.hpp"

namespace curveres {
namespace {

// Beyond this, a step costs more than the hundreds of sweeps that it replaces.
constexpr size_t kMaxUnknowns = 800;

// Solves for each row of `sides`, in place, with the diagonal raised by the share `damping`. Only the upper
// triangle is read.
bool solveDamped(Matrix system, double damping, Matrix& sides) {
  for (size_t i = 0; i < system.rows(); ++i) system(i, i) *= 1 + damping;
  const auto n = static_cast<int>(system.rows()), count = static_cast<int>(sides.rows());
  const auto lda = static_cast<int>(system.stride()), ldb = static_cast<int>(sides.stride());
  int info = 0;
  dposv_("L", &n, &count, system.row(0), &lda, sides.row(0), &ldb, &info, 1);
  return info == 0 && sides.allFinite();
}

Matrix unpacked(const Matrix& packed, size_t size) {
  Matrix square(size, size);
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j < size; ++j) square(i, j) = packed(pairIndex(i, j), 0);
  }
  return square;
}

void addScaled(Matrix& target, const Matrix& values, double factor) {
  const std::span<double> cells = target.cells();
  for (size_t cell = 0; cell < cells.size(); ++cell) cells[cell] += factor * values.cells()[cell];
}

}  // namespace

bool GaussNewton::affordable(const Loadings& loadings) {
  size_t unknowns = 0;
  for (const Matrix& profiles : loadings)
    unknowns += profiles.rows() * std::min(profiles.rows(), profiles.columns());
  return unknowns <= kMaxUnknowns;
}

// The unknown for coordinate i of component r in a mode has the place offset + i * components + r.
GaussNewton::GaussNewton(const Loadings& loadings, Loadings descents)
    : loadings_(loadings), outsideDescents_(std::move(descents)), offsets_{0} {
  const size_t k = loadings[0].rows();
  Loadings coordinates;
  for (size_t mode = 0; mode < loadings.size(); ++mode) {
    Qr qr = thinQr(loadings[mode].transposed());
    offsets_.push_back(offsets_.back() + qr.r.rows() * k);
    spans_.push_back(qr.q.transposed());
    coordinates.push_back(std::move(qr.r));
    grams_.push_back(unpacked(gramWithout(loadings, mode, mode), k));
  }
  curvature_ = Matrix(offsets_.back(), offsets_.back());
  insideDescent_ = Matrix(1, offsets_.back());
  for (size_t mode = 0; mode < loadings.size(); ++mode) {
    const Matrix inside = multiply(spans_[mode], outsideDescents_[mode], Op::kPlain, Op::kTransposed);
    addScaled(outsideDescents_[mode], multiply(inside, spans_[mode], Op::kTransposed), -1);
    for (size_t i = 0; i < inside.rows(); ++i) {
      const size_t first = offsets_[mode] + i * k;
      std::copy_n(inside.row(i), k, insideDescent_.row(0) + first);
      curvature_.setBlock(first, first, grams_[mode]);
    }
    for (size_t other = mode + 1; other < loadings.size(); ++other) {
      const Matrix shared = unpacked(gramWithout(loadings, mode, other), k);
      for (size_t row = 0; row < inside.rows() * k; ++row) {
        const size_t i = row / k, r = row % k;
        double* entries = curvature_.row(offsets_[mode] + row) + offsets_[other];
        for (size_t j = 0; j < coordinates[other].rows(); ++j) {
          for (size_t s = 0; s < k; ++s)
            entries[j * k + s] = coordinates[mode](i, s) * coordinates[other](j, r) * shared(r, s);
        }
      }
    }
  }
}

std::optional<Loadings> GaussNewton::step(double damping) const {
  const size_t k = loadings_[0].rows();
  Matrix insideStep = insideDescent_;
  if (!solveDamped(curvature_, damping, insideStep)) return std::nullopt;
  Loadings next = loadings_;
  for (size_t mode = 0; mode < next.size(); ++mode) {
    Matrix outside = outsideDescents_[mode].transposed();
    if (!solveDamped(grams_[mode], damping, outside)) return std::nullopt;
    Matrix inside(spans_[mode].rows(), k);
    for (size_t i = 0; i < inside.rows(); ++i)
      std::copy_n(insideStep.row(0) + offsets_[mode] + i * k, k, inside.row(i));
    addScaled(next[mode], outside.transposed(), 1);
    addScaled(next[mode], multiply(inside, spans_[mode], Op::kTransposed), 1);
  }
  return next;
}

}  // namespace curveres
