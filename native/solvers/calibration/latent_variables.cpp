#include "solvers/calibration/latent_variables.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "kernels/passes.hpp"
#include "linalg/dense.hpp"
#include "linalg/truncated_svd.hpp"
#include "linalg/vectors.hpp"

namespace curveres {
namespace {

// A component below this share of the data's norm is rounding.
constexpr double kExhausted = 1e-13;
// Up to this size a whole SVD is quick, and exact in its smallest values too.
constexpr size_t kWholeSvdSize = 400;
constexpr size_t kMaxWeightRounds = 200;

double normOf(const Matrix& a) {
  return a.empty() ? 0 : std::sqrt(kernels().dot(a.row(0), a.row(0), a.rows() * a.stride()));
}

void standardise(Matrix& a, const Standardisation& by) {
  for (size_t i = 0; i < a.rows(); ++i) {
    double* row = a.row(i);
    for (size_t j = 0; j < a.columns(); ++j) row[j] = (row[j] - by.mean[j]) / by.scale[j];
  }
}

Standardisation standardisationOf(const Matrix& a, const LatentPlan& plan) {
  const size_t width = a.columns();
  const auto count = static_cast<double>(a.rows());
  Standardisation found{std::vector<double>(width), std::vector<double>(width, 1)};
  // Summed as offsets from the first row, so that a constant column centres to exactly zero.
  for (size_t i = 1; i < a.rows(); ++i) {
    for (size_t j = 0; j < width; ++j) found.mean[j] += a(i, j) - a(0, j);
  }
  for (size_t j = 0; j < width; ++j) found.mean[j] = a(0, j) + found.mean[j] / count;
  if (plan.scale) {
    std::vector<double> squares(width);
    for (size_t i = 0; i < a.rows(); ++i) {
      for (size_t j = 0; j < width; ++j) squares[j] += (a(i, j) - found.mean[j]) * (a(i, j) - found.mean[j]);
    }
    for (size_t j = 0; j < width; ++j) {
      const double deviation = std::sqrt(squares[j] / std::max(count - 1, 1.0));
      const double size = std::abs(found.mean[j]);
      if (deviation > kExhausted * size)
        found.scale[j] = deviation;
      else if (size > 0)
        found.scale[j] = size;
    }
  }
  if (!plan.centre) std::ranges::fill(found.mean, 0);
  return found;
}

// The nearest unit vector that, folded into `rows` rows, has rank one.
Matrix rankOne(const Context& context, const Matrix& weight, size_t rows) {
  const size_t columns = weight.columns() / rows;
  Matrix folded(rows, columns);
  for (size_t i = 0; i < rows; ++i) std::copy_n(weight.row(0) + i * columns, columns, folded.row(i));
  const Svd svd = truncatedSvd(context, folded, 1);
  Matrix result(1, weight.columns());
  for (size_t i = 0; i < rows; ++i) {
    for (size_t j = 0; j < columns; ++j) result(0, i * columns + j) = svd.u(i, 0) * svd.vt(0, j);
  }
  return result;
}

// The unit direction of largest covariance, from y'x.
Matrix weightOf(const Context& context, const Matrix& covariance, size_t sampleRows) {
  Matrix weight = covariance;
  if (covariance.rows() > 1) {
    const SymmetricEigen eigen =
        symmetricEigen(multiply(covariance, covariance, Op::kPlain, Op::kTransposed));
    weight = multiply(eigen.vectors.block(0, 1, 0, covariance.rows()), covariance);
  }
  weight.scaleRow(0, 1 / normOf(weight));
  if (sampleRows == 0) return weight;
  weight = rankOne(context, weight, sampleRows);
  double reached = 0;
  for (size_t round = 0; covariance.rows() > 1 && round < kMaxWeightRounds; ++round) {
    context.throwIfCancelled();
    const Matrix mixing = multiply(weight, covariance, Op::kPlain, Op::kTransposed);
    if (normOf(mixing) <= reached * (1 + kExhausted)) break;
    reached = normOf(mixing);
    weight = rankOne(context, multiply(mixing, covariance), sampleRows);
  }
  return weight;
}

// NIPALS with exact weights. Deflating x itself costs a pass, and keeps late components accurate.
void extractPls(const Context& context, Matrix& x, Matrix responses, const LatentPlan& plan, double floor,
                LatentModel& model) {
  const size_t width = x.columns();
  Matrix rotations(plan.components, width), loadings(plan.components, width);
  Matrix scores(plan.components, x.rows());
  const double responseFloor = kExhausted * normOf(responses);
  size_t found = 0;
  for (; found < plan.components; ++found) {
    context.throwIfCancelled();
    const double unexplained = normOf(responses);
    if (unexplained <= responseFloor) break;
    Matrix covariance = combineRows(context, x, responses);
    const double size = normOf(covariance);
    if (size <= 0.01 * floor * unexplained) break;
    for (double& value : covariance.cells()) value /= size;
    Matrix weight = weightOf(context, covariance, plan.sampleRows);
    Matrix score = projectRows(context, x, weight);
    const double length = normOf(score);
    if (length <= floor) break;
    score.scaleRow(0, 1 / length);
    const Matrix loading = combineRows(context, x, score);
    for (size_t i = 0; i < x.rows(); ++i) addScaled(x.span(i), loading.span(0), -score(0, i));
    for (size_t j = 0; j < responses.rows(); ++j) {
      addScaled(responses.span(j), score.span(0), -dotRows(responses, j, score, 0));
    }
    rotations.setBlock(found, 0, weight);
    for (size_t earlier = 0; earlier < found; ++earlier) {
      addScaled(rotations.span(found), rotations.span(earlier), -dotRows(loadings, earlier, weight, 0));
    }
    rotations.scaleRow(found, 1 / length);
    loadings.setBlock(found, 0, loading);
    scores.setBlock(found, 0, score);
  }
  if (found == 0) return;
  model.rotations = rotations.block(0, found, 0, width);
  model.loadings = loadings.block(0, found, 0, width);
  model.scores = scores.block(0, found, 0, x.rows());
}

// The mixtures of principal components that best serve alpha of x and 1 - alpha of y.
Matrix principalCovariates(const Svd& svd, const Matrix& responses, double alpha, size_t components) {
  const size_t rank = svd.values.size();
  Matrix explained = multiply(responses, svd.u);
  const double responseNorm = normOf(responses);
  for (double& value : explained.cells()) value *= responseNorm > 0 ? std::sqrt(1 - alpha) / responseNorm : 0;
  Matrix criterion = multiply(explained, explained, Op::kTransposed);
  double total = 0;
  for (const double value : svd.values) total += value * value;
  for (size_t j = 0; j < rank; ++j) criterion(j, j) += alpha * svd.values[j] * svd.values[j] / total;
  return symmetricEigen(criterion).vectors.block(0, std::min(components, rank), 0, rank);
}

void extractPrincipal(const Context& context, const Matrix& x, const Matrix& responses,
                      const LatentPlan& plan, double floor, LatentModel& model) {
  const bool covariates = plan.method == LatentMethod::kPcovr;
  const size_t shorter = std::min(x.rows(), x.columns());
  Svd svd = covariates || shorter <= kWholeSvdSize
                ? thinSvd(x)
                : truncatedSvd(context, x, std::min(plan.components, shorter));
  const auto rank =
      static_cast<size_t>(std::ranges::count_if(svd.values, [&](double s) { return s > floor; }));
  if (rank == 0) return;
  svd = leadingPart(svd, covariates ? rank : std::min(rank, plan.components));
  model.scores = svd.u.transposed();
  model.rotations = svd.vt;
  model.loadings = svd.vt;
  for (size_t j = 0; j < svd.values.size(); ++j) {
    model.rotations.scaleRow(j, 1 / svd.values[j]);
    model.loadings.scaleRow(j, svd.values[j]);
  }
  if (!covariates) return;
  const Matrix mixing = principalCovariates(svd, responses, plan.alpha, plan.components);
  for (Matrix* part : {&model.scores, &model.rotations, &model.loadings}) *part = multiply(mixing, *part);
}

}  // namespace

LatentModel fitLatent(const Context& context, Matrix x, Matrix y, const LatentPlan& plan) {
  require(!x.empty() && x.rows() == y.rows() && plan.components > 0, "a response for each sample");
  require(plan.sampleRows == 0 || x.columns() % plan.sampleRows == 0, "samples that fold into matrices");
  const size_t width = x.columns();
  LatentModel model{standardisationOf(x, plan), standardisationOf(y, plan), Matrix(0, width),
                    Matrix(0, width),           Matrix(0, y.columns()),     Matrix(0, x.rows())};
  standardise(x, model.x);
  standardise(y, model.y);
  // Centring leaves rounding in proportion to the mean that it took away.
  double offset = 0;
  for (size_t j = 0; j < width; ++j) offset += std::pow(model.x.mean[j] / model.x.scale[j], 2);
  const double floor = kExhausted * (normOf(x) + 0.1 * std::sqrt(offset * static_cast<double>(x.rows())));
  const Matrix responses = y.transposed();
  if (plan.method == LatentMethod::kPls)
    extractPls(context, x, responses, plan, floor, model);
  else
    extractPrincipal(context, x, responses, plan, floor, model);
  model.responseLoadings = multiply(model.scores, y);
  for (size_t k = 0; k < model.scores.rows(); ++k) {
    for (size_t j = 0; j < y.columns(); ++j) model.responseLoadings(k, j) *= model.y.scale[j];
  }
  return model;
}

LatentProjection projectLatent(const LatentModel& model, Matrix x) {
  standardise(x, model.x);
  const size_t components = model.rotations.rows();
  LatentProjection result{Matrix(x.rows(), components), Matrix(x.rows(), components + 1)};
  for (size_t i = 0; i < x.rows(); ++i) {
    for (size_t k = 0; k < components; ++k) result.scores(i, k) = dotRows(x, i, model.rotations, k);
    result.residuals(i, 0) = dotRows(x, i, x, i);
    for (size_t k = 0; k < components; ++k) {
      addScaled(x.span(i), model.loadings.span(k), -result.scores(i, k));
      result.residuals(i, k + 1) = dotRows(x, i, x, i);
    }
  }
  return result;
}

}  // namespace curveres
