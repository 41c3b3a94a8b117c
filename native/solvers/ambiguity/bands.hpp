#pragma once

#include "solvers/ambiguity/feasible_set.hpp"

namespace curveres::ambiguity {

// How a feasible profile is brought to the scale of the fitted one. The order is that of SCALINGS in
// lib/engine/ambiguity.ts.
enum class Scaling { kNone, kArea, kLength };

// The least and the greatest value at each point, over the profiles that it has been shown.
class Envelope {
 public:
  Envelope(const FeasibleSet& set, std::array<std::vector<Scaling>, 2> scalings);

  // Different profiles may be shown from different threads.
  void include(size_t side, size_t component, std::span<const double> weights);
  Scaling scaling(size_t side, size_t component) const { return scalings_[side][component]; }

  std::array<Matrix, 2> lower, upper;

 private:
  const FeasibleSet& set_;
  std::array<std::vector<Scaling>, 2> scalings_;
};

// Feasible rotations at which a component's signal is least or greatest (Gemperline, Anal. Chem. 1999;
// Tauler, J. Chemometr. 2001), or one of its profiles is farthest from the fitted one. The fit itself is
// among them.
std::vector<Rotation> extremeRotations(const Context& context, const FeasibleSet& set);

// Adds the rotations at which a profile is lowest or highest at a point, for up to `points` points of each.
std::vector<Rotation> bandRotations(const Context& context, const FeasibleSet& set, const Envelope& envelope,
                                    std::vector<Rotation> found, size_t points);

struct Spread {
  // Sides x components: the greatest sine of the angle with the fitted profile.
  Matrix sines;
  // The length of each component's signal, as a share of the whole model's.
  Vector fitted, least, greatest;
};
Spread spreadOf(const FeasibleSet& set, const std::vector<Rotation>& rotations);

}  // namespace curveres::ambiguity
