#pragma once

#include <vector>

#include "solvers/constraints/shape.hpp"

namespace curveres {

// Fits the runs of one profile by a single curve with a height for each run, and perhaps a shift. Heights are
// not negative unless the profile may be, and the curve has the profile's shape. The bounds may only be zero
// or infinite.
class SharedShape {
 public:
  // `borders`: 0, then the end of each run. Without shifts the runs must be equally long.
  SharedShape(const std::vector<size_t>& borders, Shape shape, double maxShift)
      : borders_(borders), shape_(shape), maxShift_(maxShift) {}

  // Replaces the values by their fit. A later call starts from the heights and shifts of this one.
  void project(Profile& profile);

 private:
  size_t runs() const { return borders_.size() - 1; }
  size_t lengthOf(size_t run) const { return borders_[run + 1] - borders_[run]; }
  void begin(const Profile& profile);
  void fitCurve(const Profile& profile);
  void placeCurve(size_t run, double shift);
  // The best height of the curve in a run, and the sum of squares that it explains.
  struct Match {
    double height, explained;
  };
  Match match(const Profile& profile, size_t run, double shift);
  void searchShift(const Profile& profile, size_t run);
  void refineShift(const Profile& profile, size_t run, double step);
  void write(Profile& profile);

  const std::vector<size_t>& borders_;
  Shape shape_;
  double maxShift_;
  size_t margin_ = 0;  // points of the curve before the first of an unshifted run
  bool signedHeights_ = false;
  std::vector<bool> present_;
  std::vector<double> heights_, shifts_, placed_;
  Profile curve_;
  ShapeProjector projector_;
};

}  // namespace curveres
