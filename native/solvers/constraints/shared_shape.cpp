#include "solvers/constraints/shared_shape.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace curveres {
namespace {

constexpr size_t kFirstRounds = 5;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// out[i] = source at i + offset, by cubic interpolation, with the ends held.
void resample(std::span<const double> source, double offset, std::span<double> out) {
  const double whole = std::floor(offset);
  const double t = offset - whole;
  const std::array<double, 4> taps{t * (t * (2 - t) - 1) / 2, (t * t * (3 * t - 5) + 2) / 2,
                                   t * (t * (4 - 3 * t) + 1) / 2, t * t * (t - 1) / 2};
  const auto last = static_cast<ptrdiff_t>(source.size()) - 1;
  for (size_t i = 0; i < out.size(); ++i) {
    const ptrdiff_t first = static_cast<ptrdiff_t>(i) + static_cast<ptrdiff_t>(whole) - 1;
    out[i] = 0;
    for (ptrdiff_t tap = 0; tap < 4; ++tap)
      out[i] += taps[tap] * source[std::clamp<ptrdiff_t>(first + tap, 0, last)];
  }
}

}  // namespace

void SharedShape::project(Profile& profile) {
  const bool first = heights_.empty();
  if (first) begin(profile);
  for (size_t round = 0; round < (first ? kFirstRounds : 1); ++round) {
    fitCurve(profile);
    for (size_t run = 0; run < runs(); ++run) {
      if (!present_[run]) continue;
      if (maxShift_ > 0) {
        if (first && round < 2) searchShift(profile, run);
        refineShift(profile, run, first && round < 2 ? 0.5 : 0.1);
      }
      heights_[run] = match(profile, run, shifts_[run]).height;
    }
  }
  write(profile);
}

// The first curve is the run with the most signal.
void SharedShape::begin(const Profile& profile) {
  margin_ = static_cast<size_t>(std::ceil(maxShift_));
  heights_.assign(runs(), 0);
  shifts_.assign(runs(), 0);
  present_.assign(runs(), false);
  size_t longest = 0, strongest = 0;
  double most = 0;
  bool mayBeNegative = false;
  for (size_t run = 0; run < runs(); ++run) {
    longest = std::max(longest, lengthOf(run));
    double squares = 0;
    for (size_t i = borders_[run]; i < borders_[run + 1]; ++i) {
      const double allowed = std::min(std::max(profile.values[i], profile.lower[i]), profile.upper[i]);
      squares += profile.weights[i] * allowed * allowed;
      present_[run] = present_[run] || profile.lower[i] < profile.upper[i];
      mayBeNegative = mayBeNegative || profile.lower[i] < 0;
    }
    if (squares > most) {
      most = squares;
      strongest = run;
    }
  }
  heights_[strongest] = present_[strongest] ? 1 : 0;
  signedHeights_ = mayBeNegative && shape_ == Shape::kFree;
  double least = 0;
  if (mayBeNegative) least = -kInfinity;
  curve_.lower.assign(longest + 2 * margin_, least);
  curve_.upper.assign(longest + 2 * margin_, kInfinity);
  // Without shifts, a zero in one run is a zero of the curve.
  for (size_t run = 0; run < runs() && margin_ == 0; ++run) {
    for (size_t i = 0; i < lengthOf(run) && present_[run]; ++i) {
      if (profile.upper[borders_[run] + i] == 0) curve_.lower[i] = curve_.upper[i] = 0;
    }
  }
}

void SharedShape::fitCurve(const Profile& profile) {
  const size_t size = curve_.lower.size();
  curve_.values.assign(size, 0);
  curve_.weights.assign(size, 0);
  placed_.resize(size);
  for (size_t run = 0; run < runs(); ++run) {
    if (heights_[run] == 0) continue;
    const double offset = shifts_[run] - static_cast<double>(margin_);
    resample({&profile.values[borders_[run]], lengthOf(run)}, offset, placed_);
    for (size_t i = 0; i < size; ++i) {
      const double nearest = std::round(static_cast<double>(i) + offset);
      if (nearest < 0 || nearest >= static_cast<double>(lengthOf(run))) continue;
      const double weight = profile.weights[borders_[run] + static_cast<size_t>(nearest)] * heights_[run];
      curve_.values[i] += weight * placed_[i];
      curve_.weights[i] += weight * heights_[run];
    }
  }
  const double heaviest = *std::max_element(curve_.weights.begin(), curve_.weights.end());
  const auto covered = [](double weight) { return weight > 0; };
  const size_t firstCovered =
      std::find_if(curve_.weights.begin(), curve_.weights.end(), covered) - curve_.weights.begin();
  for (size_t i = 0; i < size; ++i) {
    if (covered(curve_.weights[i])) curve_.values[i] /= curve_.weights[i];
  }
  // Where no run reaches, the curve holds its last value.
  for (size_t i = 0; i < size; ++i) {
    if (!covered(curve_.weights[i]) && firstCovered < size)
      curve_.values[i] = curve_.values[i < firstCovered ? firstCovered : i - 1];
    curve_.weights[i] = heaviest > 0 ? std::max(curve_.weights[i] / heaviest, 1e-12) : 1;
  }
  projector_.project(shape_, curve_);
}

void SharedShape::placeCurve(size_t run, double shift) {
  placed_.resize(lengthOf(run));
  const double offset = static_cast<double>(margin_) - shift;
  if (offset == std::floor(offset)) {
    std::copy_n(&curve_.values[static_cast<size_t>(offset)], placed_.size(), placed_.begin());
  } else {
    resample(curve_.values, offset, placed_);
  }
}

SharedShape::Match SharedShape::match(const Profile& profile, size_t run, double shift) {
  placeCurve(run, shift);
  double overlap = 0, squares = 0;
  for (size_t i = 0; i < placed_.size(); ++i) {
    const double weighted = profile.weights[borders_[run] + i] * placed_[i];
    overlap += weighted * profile.values[borders_[run] + i];
    squares += weighted * placed_[i];
  }
  if (squares == 0 || (overlap < 0 && !signedHeights_)) return {0, 0};
  return {overlap / squares, overlap / squares * overlap};
}

void SharedShape::searchShift(const Profile& profile, size_t run) {
  double most = 0;
  const auto reach = static_cast<int>(maxShift_);
  for (int shift = -reach; shift <= reach; ++shift) {
    const double explained = match(profile, run, shift).explained;
    if (explained > most) {
      most = explained;
      shifts_[run] = shift;
    }
  }
}

// Moves to the top of the parabola through three nearby shifts.
void SharedShape::refineShift(const Profile& profile, size_t run, double step) {
  step = std::min(step, maxShift_);
  const double centre = std::clamp(shifts_[run], step - maxShift_, maxShift_ - step);
  const double before = match(profile, run, std::max(centre - step, -maxShift_)).explained;
  const double here = match(profile, run, centre).explained;
  const double after = match(profile, run, std::min(centre + step, maxShift_)).explained;
  const double bend = 2 * here - before - after;
  if (bend <= 0) return;
  const double move = std::clamp(step * (after - before) / (2 * bend), -1.0, 1.0);
  shifts_[run] = std::clamp(centre + move, -maxShift_, maxShift_);
}

void SharedShape::write(Profile& profile) {
  Profile part;
  for (size_t run = 0; run < runs(); ++run) {
    placeCurve(run, shifts_[run]);
    for (double& value : placed_) value *= heights_[run];
    if (margin_ > 0) {
      // Interpolation can overshoot the bounds and the shape by a little.
      part.assign(profile, borders_[run], placed_.size());
      part.values = placed_;
      projector_.project(shape_, part);
      placed_ = part.values;
    }
    std::copy(placed_.begin(), placed_.end(), &profile.values[borders_[run]]);
  }
}

}  // namespace curveres
