#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace curveres {

// The order is that of SHAPES in lib/engine/plans.ts.
enum class Shape { kFree, kUnimodal, kIncreasing, kDecreasing };

// A stretch of one profile: a target, a positive weight and a box for each point.
struct Profile {
  std::vector<double> values, weights, lower, upper;

  void assign(const Profile& whole, size_t begin, size_t count);
};

// Exact weighted least-squares projection on a shape within a box, in linear time: pooling of adjacent
// violators, and for a peak the best split into a rise and a fall (Stout, Comput. Stat. Data Anal. 2008).
class ShapeProjector {
 public:
  void project(Shape shape, Profile& profile);

 private:
  // The last level of the best rise over a prefix. Those before it are found at `start - 1`.
  struct Level {
    double weight, weightedSum, lower, upper, value;
    double error;  // of the whole prefix, less the constant sum of weighted squares
    size_t start;
  };

  template <bool kBackward>
  static void fitRises(const Profile& profile, std::vector<Level>& levels);
  template <bool kBackward>
  static void writeRise(const std::vector<Level>& levels, size_t length, Profile& profile);

  std::vector<Level> forward_, backward_;
};

// The classical corrections (de Juan et al., Anal. Chim. Acta 1997). Walking out from the maximum, a value
// above `tolerance` times its neighbour is set to zero (vertical) or to that neighbour (horizontal).
void cutSecondaryPeaks(std::span<double> values, bool vertical, double tolerance);

}  // namespace curveres
