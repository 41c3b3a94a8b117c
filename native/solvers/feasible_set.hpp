#pragma once

#include <array>
#include <optional>

#include "solvers/polyhedron.hpp"
#include "solvers/side_plan.hpp"

// The rotations of a fit that keep its constraints. Every one of them fits the data alike.
namespace curveres::ambiguity {

// Indices of the two sides of a model.
inline constexpr size_t kAmounts = 0, kSpectra = 1;

// For each side, row j mixes the fit's profiles into the new profile j. Each is the other's inverse
// transpose.
using Rotation = std::array<Matrix, 2>;

// The profiles of one side of the fit, and their constraints.
struct FittedSide {
  // A point where a profile is NaN was not observed. `slack` is how far each profile may break a constraint.
  FittedSide(Matrix fitted, SidePlan constraints, const Vector& slack, Matrix breachPerUnit);

  size_t points() const { return profiles.columns(); }
  Vector at(size_t point) const;
  void mix(std::span<const double> weights, Vector& profile) const;
  double length(std::span<const double> weights) const;
  double lower(size_t component, size_t point) const;
  double upper(size_t component, size_t point) const;

  Matrix profiles;
  SidePlan plan;
  // At (j, l): how far a unit of profile l, mixed into profile j, breaks its trilinearity.
  Matrix mixingCost;
  std::vector<char> observed;
  Matrix gram;
  // Row j gives the area of a mixture in the place of profile j. Where that may be negative, points count
  // with the sign that they have in the fit.
  Matrix areas;
  // The slack as a share of the area, so that it follows a profile's scale; and what is too little to notice.
  Vector slackShare, roundingShare;
};

// A step E turns the spectra S into (I + E) S, and the amounts to match. It is stored row by row.
class FeasibleSet {
 public:
  explicit FeasibleSet(std::array<FittedSide, 2> sides);

  size_t components() const { return sides_[0].profiles.rows(); }
  const FittedSide& side(size_t index) const { return sides_[index]; }
  // The fit itself, with both profiles of a component equally long.
  const Rotation& origin() const { return origin_; }

  // Appends cuts on steps from `from`: the worst breaches of `step`, with the amounts linearised.
  void separate(const Rotation& from, const Vector& step, std::vector<Cut>& cuts) const;
  // A feasible rotation close by, found by Newton's method.
  std::optional<Rotation> restore(const Context& context, Rotation rotation) const;
  // Widens the slack until it covers the fit itself. Returns each profile's breach beyond the former slack,
  // as a share of its largest value: sides x components.
  Matrix admitOrigin();

 private:
  std::array<FittedSide, 2> sides_;
  Rotation origin_;
};

// The longest step that is taken at once; it keeps I + E far from singular.
inline constexpr double kLongestStep = 0.5;
Rotation afterStep(const Rotation& from, const Vector& step);
// Adds to `slopes` the change with each entry of a step of: weights . (row `component` of that side).
void addSlopes(const Rotation& at, size_t side, size_t component, std::span<const double> weights,
               Vector& slopes);

}  // namespace curveres::ambiguity
