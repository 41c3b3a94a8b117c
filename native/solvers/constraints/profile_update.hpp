#pragma once

#include "solvers/constraints/shape.hpp"
#include "solvers/least_squares/normal_equations.hpp"
#include "solvers/least_squares/region.hpp"

// What the constraints that tie the points of a profile together share. They are met one profile at a time,
// with the others held (Bro and Sidiropoulos, J. Chemometr. 1998).
namespace curveres {

// Profile j of x with its box, which must hold a bound for each point, and equal weights.
void loadProfile(const Region& region, const Matrix& x, size_t j, Profile& profile);

// Moves the loaded profile to its optimum without constraints, and weights its points. Projecting it then
// gives its optimum under them. Returns the factor by which the weights were divided.
double aimAtOptimum(const NormalEquations& equations, const Matrix& x, size_t j, Profile& profile);

// Writes the profile back. Returns the weighted squared distance that it moved.
double storeProfile(const Profile& profile, size_t j, Matrix& x);

bool isBetter(const NormalEquations& equations, const Matrix& a, const Matrix& b);

// Repeats `sweep`, which returns how far it moved, while that is worth it.
template <class Sweep>
void repeatSweeps(const Sweep& sweep) {
  constexpr size_t kMaxSweeps = 8;
  constexpr double kWorthwhile = 0.05;
  const double first = sweep();
  for (size_t round = 1; round < kMaxSweeps && first > 0; ++round) {
    if (sweep() <= kWorthwhile * first) break;
  }
}

}  // namespace curveres
