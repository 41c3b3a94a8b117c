#pragma once

#include <vector>

#include "solvers/least_squares/normal_equations.hpp"

namespace curveres {

// The constraints that tie no problem to another: a box, and perhaps a fixed sum. Non-negativity, zero
// regions, known values and fixed profiles are all boxes.
struct Region {
  Matrix lower, upper;          // unknowns x (problems or 1)
  std::vector<double> members;  // 1 for each unknown in the sum; empty without closure
  Matrix totals;                // 1 x problems

  bool closed() const { return !members.empty(); }
  // With bounds of their own for each of the problems.
  Region slice(size_t begin, size_t count) const {
    return {perProblem(lower, begin, count), perProblem(upper, begin, count), members,
            perProblem(totals, begin, count)};
  }
};

}  // namespace curveres
