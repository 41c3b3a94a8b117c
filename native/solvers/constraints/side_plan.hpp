#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "solvers/constraints/shape.hpp"
#include "solvers/least_squares/region.hpp"

namespace curveres {

enum class NegativeRule { kExact, kClip, kMeanBackground };
enum class UnimodalRule { kLeastSquares, kVertical, kHorizontal };

// The constraints on one side of a model, as lib/constraints compiles them. Profiles are rows.
struct SidePlan {
  Region region;
  // With a rule other than kExact: the lower bounds without non-negativity, under which the step is solved.
  Matrix relaxedLower;
  NegativeRule negativeRule = NegativeRule::kExact;

  std::vector<Shape> shapes;    // one per component
  std::vector<size_t> borders;  // 0, then the end of each run: a shape holds within each
  UnimodalRule unimodalRule = UnimodalRule::kLeastSquares;
  double unimodalTolerance = 1;

  // Whether a half-step repeats its sweeps over the profiles while they gain, or leaves that to the next
  // iteration.
  bool repeatsSweeps = true;
  // What each row of the data was divided by; empty for 1. Shapes and trilinearity hold before that.
  std::vector<double> scales;

  // Components with one shape in all runs, which may be shifted by up to `maxShift` points.
  std::vector<size_t> trilinear;
  double maxShift = 0;
  // The most components that may be other than zero at each point; empty for no limit.
  std::vector<size_t> localRanks;

  // Components whose scale rests on a few known values alone.
  std::vector<size_t> anchored;
  // The name of the caller's function, if there is one.
  std::string callback;

  bool shaped() const {
    return std::any_of(shapes.begin(), shapes.end(), [](Shape shape) { return shape != Shape::kFree; });
  }
  // Repairs made after the least-squares step, which can make the fit worse.
  bool corrective() const {
    return negativeRule != NegativeRule::kExact || unimodalRule != UnimodalRule::kLeastSquares;
  }
  // Each problem can be solved without the others, as soon as its equations are known.
  bool separable() const {
    return !shaped() && !corrective() && trilinear.empty() && localRanks.empty() && anchored.empty() &&
           callback.empty();
  }
};

}  // namespace curveres
