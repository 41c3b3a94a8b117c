#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "base/context.hpp"
#include "base/matrix.hpp"

// From uncertainties to the weights of a fit, and from a weighted fit to its residuals.
namespace curveres {

enum class UncertaintyRule {
  kGiven,           // the table holds uncertainties
  kGivenWeights,    // the table holds weights
  kWeights,         // weight = first
  kLinear,          // first + second |x|
  kCounts,          // sqrt(first max(x, first)), with `first` units to a count
  kDetectionLimit,  // limit `first`, error fraction `second`
};

// `first` and `second` hold a parameter for each column.
struct UncertaintyModel {
  UncertaintyRule rule;
  std::vector<double> first, second;
};

struct Weighed {
  // The first cell with a value but no usable uncertainty; the matrices are then left half done.
  std::optional<size_t> badCell;
  double badValue = 0;
  std::vector<double> observedInRows, observedInColumns;
  // Per column: the mean of max(x / uncertainty - 1, 0) over the observed cells.
  std::vector<double> signalToNoise;
  size_t belowLimit = 0;
};

// Turns `table` into weights, in place. A missing cell of x gets no weight, and its column's mean as a
// stand-in.
Weighed weigh(const Context& context, const UncertaintyModel& model, Matrix& x, Matrix& table);

// Sums over the observed cells.
struct Residuals {
  std::vector<double> qOfRows, qOfColumns;
  std::vector<double> squaresOfColumns, dataSquaresOfColumns;  // unweighted
  double qRobust;                                              // r^2 up to the limit, then limit |r|
  Matrix scaled;                                               // if asked for; NaN where unobserved
};
Residuals residualsOf(const Context& context, const Matrix& x, const Matrix& weights, const Matrix& left,
                      const Matrix& right, double robustLimit, bool keepScaled);

}  // namespace curveres
