#include "solvers/preprocess/smooth_warp.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"

namespace curveres {
namespace {

constexpr int kMaxSteps = 30, kMaxHalvings = 6;
constexpr double kSettled = 1e-3;  // points

// Two passes of a two-sided exponential filter down the columns.
Matrix blurred(Matrix x, double width) {
  const double keep = width / (width + 1);
  for (int pass = 0; pass < 4; ++pass) {
    for (size_t n = 1; n < x.rows(); ++n) {
      const size_t i = pass % 2 == 0 ? n : x.rows() - 1 - n, before = pass % 2 == 0 ? i - 1 : i + 1;
      for (size_t j = 0; j < x.columns(); ++j) x(i, j) += keep * (x(before, j) - x(i, j));
    }
  }
  return x;
}

// The misfit of the warped run at its best gain, and the terms of a Gauss-Newton step at each point.
struct Linearised {
  double misfit = 0;
  std::vector<double> curvature, slope;
};

Linearised linearise(const Matrix& reference, const Matrix& run, const Matrix& shifts) {
  const size_t points = reference.rows();
  const auto last = static_cast<double>(run.rows() - 1);
  Linearised terms{0, std::vector<double>(points), std::vector<double>(points)};
  std::vector<double> own(points);
  double cross = 0, squares = 0;
  for (size_t i = 0; i < points; ++i) {
    const double wanted = static_cast<double>(i) + shifts(0, i), place = std::clamp(wanted, 0.0, last);
    const size_t scan = std::min(static_cast<size_t>(place), run.rows() - 2);
    for (size_t j = 0; j < run.columns(); ++j) {
      const double rise = run(scan + 1, j) - run(scan, j);
      const double value = run(scan, j) + (place - static_cast<double>(scan)) * rise;
      cross += value * reference(i, j);
      squares += value * value;
      if (wanted != place) continue;
      terms.curvature[i] += rise * rise;
      terms.slope[i] += rise * reference(i, j);
      own[i] += rise * value;
    }
  }
  const double gain = squares > 0 ? std::max(cross, 0.0) / squares : 0;
  terms.misfit = -gain * cross;
  for (size_t i = 0; i < points; ++i) {
    terms.curvature[i] *= gain * gain;
    terms.slope[i] = gain * (terms.slope[i] - gain * own[i]);
  }
  return terms;
}

double roughness(const Matrix& coefficients) {
  double sum = 0;
  for (size_t k = 1; k < coefficients.columns(); ++k)
    sum += std::pow(coefficients(0, k) - coefficients(0, k - 1), 2);
  return sum;
}

Matrix newtonStep(const Matrix& basis, const Linearised& terms, const Matrix& coefficients, double weight) {
  Matrix weighted = basis, descent(1, basis.rows());
  for (size_t k = 0; k < basis.rows(); ++k) {
    for (size_t i = 0; i < basis.columns(); ++i) {
      weighted(k, i) *= terms.curvature[i];
      descent(0, k) += basis(k, i) * terms.slope[i];
    }
  }
  Matrix normal = multiply(weighted, basis, Op::kPlain, Op::kTransposed);
  for (size_t k = 1; k < basis.rows(); ++k) {
    const double pull = weight * (coefficients(0, k) - coefficients(0, k - 1));
    descent(0, k) -= pull;
    descent(0, k - 1) += pull;
    normal(k, k) += weight;
    normal(k - 1, k - 1) += weight;
    normal(k, k - 1) -= weight;
    normal(k - 1, k) -= weight;
  }
  return multiply(descent, pseudoInverse(normal).matrix);
}

}  // namespace

std::vector<double> smoothWarp(const Context& context, const Matrix& reference, const Matrix& run,
                               const Matrix& basis, double penalty, double start, size_t reach) {
  require(run.rows() > 1 && run.columns() == reference.columns() && basis.columns() == reference.rows(),
          "two runs with the same channels, and a basis over the reference");
  const auto limit = static_cast<double>(reach);
  const auto shiftsOf = [&](const Matrix& coefficients) {
    Matrix shifts = multiply(coefficients, basis);
    for (double& shift : shifts.span(0)) shift = std::clamp(shift + start, -limit, limit);
    return shifts;
  };
  Matrix coefficients(1, basis.rows());
  for (size_t width = reach / 4 + 1;; width /= 3) {
    const Matrix target = blurred(reference, double(width)), source = blurred(run, double(width));
    Linearised terms = linearise(target, source, shiftsOf(coefficients));
    double weight = 0;
    for (const double curvature : terms.curvature) weight += penalty * curvature / double(basis.rows());
    bool moving = true;
    for (int iteration = 0; moving && iteration < kMaxSteps; ++iteration) {
      context.throwIfCancelled();
      Matrix step = newtonStep(basis, terms, coefficients, weight);
      moving = false;
      for (int halving = 0; halving < kMaxHalvings; ++halving, step.scaleRow(0, 0.5)) {
        Matrix trial = coefficients;
        for (size_t k = 0; k < basis.rows(); ++k) trial(0, k) += step(0, k);
        Linearised there = linearise(target, source, shiftsOf(trial));
        if (there.misfit + weight * roughness(trial) >= terms.misfit + weight * roughness(coefficients))
          continue;
        coefficients = std::move(trial);
        terms = std::move(there);
        moving = std::ranges::any_of(step.span(0), [](double move) { return std::abs(move) > kSettled; });
        break;
      }
    }
    if (width == 0) break;
  }
  const Matrix shifts = shiftsOf(coefficients);
  std::vector<double> warp(reference.rows());
  for (size_t i = 0; i < warp.size(); ++i) {
    warp[i] = static_cast<double>(i) + shifts(0, i);
    if (i > 0) warp[i] = std::max(warp[i], warp[i - 1]);
  }
  return warp;
}

}  // namespace curveres
