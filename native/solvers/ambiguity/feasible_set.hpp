#pragma once

#include <array>
#include <optional>

#include "solvers/ambiguity/fitted_side.hpp"
#include "solvers/ambiguity/polyhedron.hpp"

// The rotations of a fit that keep its constraints. Every one of them fits the data alike.
namespace curveres::ambiguity {

// Indices of the two sides of a model.
inline constexpr size_t kAmounts = 0, kSpectra = 1;

// For each side, row j mixes the fit's profiles into the new profile j. Each is the other's inverse
// transpose.
using Rotation = std::array<Matrix, 2>;

// A step E turns the spectra S into (I + E) S, and the amounts to match. It is stored row by row.
class FeasibleSet {
 public:
  FeasibleSet(const Context& context, std::array<FittedSide, 2> sides);

  size_t components() const { return sides_[0].components(); }
  const FittedSide& side(size_t index) const { return sides_[index]; }
  // The fit itself, with both profiles of a component equally long.
  const Rotation& origin() const { return origin_; }

  // Appends cuts on steps from `from`: the worst violations of `step`, with the amounts linearised.
  void separate(const Rotation& from, const Vector& step, std::vector<Cut>& cuts) const;
  // A feasible rotation close by, found by Newton's method.
  std::optional<Rotation> restore(const Context& context, Rotation rotation) const;
  // Widens the slack until it covers the fit itself. Returns each profile's violation beyond the former
  // slack, as a share of its height: sides x components.
  Matrix admitOrigin();

 private:
  std::array<FittedSide, 2> sides_;
  std::array<Matrix, 2> mixingCosts_;
  Rotation origin_;
};

// The longest step that is taken at once; it keeps I + E far from singular.
inline constexpr double kLongestStep = 0.5;
Rotation afterStep(const Rotation& from, const Vector& step);
// Adds to `slopes` the change with each entry of a step of: weights . (row `component` of that side).
void addSlopes(const Rotation& at, size_t side, size_t component, std::span<const double> weights,
               Vector& slopes);

}  // namespace curveres::ambiguity
