#include "solvers/observations/weights.hpp"

#include <cmath>
#include <limits>

#include "kernels/passes.hpp"

namespace curveres {
namespace {

// Beyond these, sums of weighted squares leave the range of a double.
constexpr double kLeastWeight = 1e-150;
constexpr double kGreatestWeight = 1e150;

// The uncertainty, or the weight under the rules that give one. May replace a value below its detection
// limit.
double applyRule(const UncertaintyModel& model, size_t column, double given, double& value,
                 size_t& belowLimit) {
  switch (model.rule) {
    case UncertaintyRule::kWeights:
      return model.first[column];
    case UncertaintyRule::kLinear:
      return model.first[column] + model.second[column] * std::abs(value);
    case UncertaintyRule::kCounts:
      return std::sqrt(model.first[column] * std::max(value, model.first[column]));
    case UncertaintyRule::kDetectionLimit: {
      // Polissar et al., J. Geophys. Res. 1998.
      const double limit = model.first[column];
      if (value > limit) return std::hypot(model.second[column] * value, limit / 2);
      ++belowLimit;
      value = limit / 2;
      return limit * 5 / 6;
    }
    default:
      return given;
  }
}

std::vector<double> rowVector(const Matrix& matrix, size_t row) {
  return {matrix.span(row).begin(), matrix.span(row).end()};
}

}  // namespace

Weighed weigh(const Context& context, const UncertaintyModel& model, Matrix& x, Matrix& table) {
  const size_t columns = x.columns();
  require(
      table.hasShape(x.rows(), columns) && model.first.size() == columns && model.second.size() == columns,
      "uncertainties that match the data");
  const bool givesWeights =
      model.rule == UncertaintyRule::kGivenWeights || model.rule == UncertaintyRule::kWeights;
  const std::vector<double> zeros(columns);
  Weighed found{std::nullopt, 0, std::vector<double>(x.rows()), zeros, zeros};
  std::vector<double> sums = zeros;
  for (size_t i = 0; i < x.rows(); ++i) {
    context.throwIfCancelled();
    for (size_t j = 0; j < columns; ++j) {
      const double given = table(i, j);
      table(i, j) = 0;
      if (std::isnan(x(i, j))) continue;
      const double figure = applyRule(model, j, given, x(i, j), found.belowLimit);
      if (givesWeights && figure == 0) continue;
      const double weight = givesWeights ? figure : 1 / (figure * figure);
      if (!(figure > 0 && weight >= kLeastWeight && weight <= kGreatestWeight)) {
        found.badCell = i * columns + j;
        found.badValue = figure;
        return found;
      }
      table(i, j) = weight;
      ++found.observedInRows[i];
      ++found.observedInColumns[j];
      sums[j] += x(i, j);
      found.signalToNoise[j] += std::max(x(i, j) * std::sqrt(weight) - 1, 0.0);
    }
  }
  for (size_t j = 0; j < columns; ++j) {
    const double count = std::max(found.observedInColumns[j], 1.0);
    sums[j] /= count;
    found.signalToNoise[j] /= count;
  }
  for (size_t i = 0; i < x.rows(); ++i) {
    for (size_t j = 0; j < columns; ++j) x(i, j) = table(i, j) > 0 ? x(i, j) : sums[j];
  }
  return found;
}

Residuals residualsOf(const Context& context, const Matrix& x, const Matrix& weights, const Matrix& left,
                      const Matrix& right, double robustLimit, bool keepScaled) {
  enum Sum : size_t { kQ, kSquares, kDataSquares, kRobust, kSums };
  std::vector<double> qOfRows(x.rows());
  Matrix scaled = keepScaled ? Matrix(x.rows(), x.columns()) : Matrix();
  const Matrix sums =
      sumOverBlocks(context, x, kSums, x.columns(), [&](size_t begin, size_t end, Matrix& sum) {
        const Matrix& misfit = misfitBlock(x, left, right, begin, end);
        for (size_t i = begin; i < end; ++i) {
          const double *values = x.row(i), *weight = weights.row(i), *gap = misfit.row(i - begin);
          double qOfRow = 0;
          for (size_t j = 0; j < x.columns(); ++j) {
            if (weight[j] == 0) continue;
            const double q = weight[j] * gap[j] * gap[j];
            qOfRow += q;
            sum(kQ, j) += q;
            sum(kSquares, j) += gap[j] * gap[j];
            sum(kDataSquares, j) += values[j] * values[j];
            sum(kRobust, j) += q <= robustLimit * robustLimit ? q : robustLimit * std::sqrt(q);
          }
          qOfRows[i] = qOfRow;
          for (size_t j = 0; j < scaled.columns(); ++j) {
            scaled(i, j) =
                weight[j] > 0 ? -gap[j] * std::sqrt(weight[j]) : std::numeric_limits<double>::quiet_NaN();
          }
        }
      });
  double qRobust = 0;
  for (const double part : sums.span(kRobust)) qRobust += part;
  return {std::move(qOfRows),
          rowVector(sums, kQ),
          rowVector(sums, kSquares),
          rowVector(sums, kDataSquares),
          qRobust,
          std::move(scaled)};
}

}  // namespace curveres
