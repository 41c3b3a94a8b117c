#include "solvers/ambiguity/polyhedron.hpp"

#include <cmath>
#include <limits>

namespace curveres::ambiguity {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kDependent = 1e-22;  // the squared length left of a unit normal that adds no direction
constexpr double kRounding = 1e-13;
constexpr size_t kMaxRounds = 200;
constexpr size_t kPivotsPerUnknown = 60;

// The faces that hold the point, as a QR factorisation of their normals, with their multipliers.
class Faces {
 public:
  // Moves x on to the cut, letting go of the faces that no longer hold it.
  bool enter(const Cut& cut, Vector& x) {
    double multiplier = 0;
    // Every pass but the last drops a face.
    for (size_t passes = basis_.size() + 1; passes > 0; --passes) {
      Vector direction = cut.normal;
      Vector column = orthogonalise(direction);
      const Vector rates = solve(column);
      const double squares = dot(direction, direction);
      const double full = squares > kDependent ? (cut.bound - dot(cut.normal, x)) / squares : kInfinity;
      double step = full;
      size_t leaving = rates.size();
      for (size_t i = 0; i < rates.size(); ++i) {
        if (rates[i] > 0 && multipliers_[i] < step * rates[i]) {
          step = multipliers_[i] / rates[i];
          leaving = i;
        }
      }
      if (!std::isfinite(step)) return false;
      if (squares > kDependent) addScaled(x, direction, step);
      addScaled(multipliers_, rates, -step);
      multiplier += step;
      if (leaving < rates.size()) {
        drop(leaving);
        continue;
      }
      column.push_back(std::sqrt(squares));
      for (double& value : direction) value /= column.back();
      basis_.push_back(std::move(direction));
      columns_.push_back(std::move(column));
      multipliers_.push_back(multiplier);
      return true;
    }
    return false;
  }

 private:
  Vector orthogonalise(Vector& direction) const {
    Vector column(basis_.size());
    for (int pass = 0; pass < 2; ++pass) {
      for (size_t i = 0; i < basis_.size(); ++i) {
        const double part = dot(basis_[i], direction);
        addScaled(direction, basis_[i], -part);
        column[i] += part;
      }
      if (dot(direction, direction) > 0.25) break;
    }
    return column;
  }

  Vector solve(Vector values) const {
    for (size_t i = values.size(); i-- > 0;) {
      values[i] /= columns_[i][i];
      addScaled({values.data(), i}, columns_[i], -values[i]);
    }
    return values;
  }

  void drop(size_t face) {
    columns_.erase(columns_.begin() + static_cast<std::ptrdiff_t>(face));
    multipliers_.erase(multipliers_.begin() + static_cast<std::ptrdiff_t>(face));
    for (size_t i = face; i < columns_.size(); ++i) {
      const double length = std::hypot(columns_[i][i], columns_[i][i + 1]);
      const double cosine = columns_[i][i] / length, sine = columns_[i][i + 1] / length;
      const auto turn = [&](double& a, double& b) {
        const double first = cosine * a + sine * b;
        b = cosine * b - sine * a;
        a = first;
      };
      for (size_t j = i; j < columns_.size(); ++j) turn(columns_[j][i], columns_[j][i + 1]);
      for (size_t j = 0; j < basis_[i].size(); ++j) turn(basis_[i][j], basis_[i + 1][j]);
      columns_[i].pop_back();
    }
    basis_.pop_back();
  }

  std::vector<Vector> basis_, columns_;
  Vector multipliers_;
};

void normalise(Cut& cut) {
  const double length = std::sqrt(dot(cut.normal, cut.normal));
  if (length == 0) return;
  for (double& value : cut.normal) value /= length;
  cut.bound /= length;
}

const Cut* mostBroken(const std::vector<Cut>& cuts, const Vector& x, double least) {
  const Cut* worst = nullptr;
  for (const Cut& cut : cuts) {
    const double gap = cut.bound - dot(cut.normal, x);
    if (gap <= least) continue;
    least = gap;
    worst = &cut;
  }
  return worst;
}

}  // namespace

bool projectOnto(const Context& context, const Separator& separate, Vector& x) {
  const double rounding = kRounding * (1 + std::sqrt(dot(x, x)));
  size_t pivots = kPivotsPerUnknown * (x.size() + 4);
  std::vector<Cut> cuts;
  Faces faces;
  for (size_t round = 0; round < kMaxRounds; ++round) {
    const size_t known = cuts.size();
    separate(x, cuts);
    for (size_t i = known; i < cuts.size(); ++i) normalise(cuts[i]);
    const Cut* cut = mostBroken(cuts, x, rounding);
    if (!cut) return true;
    for (; cut; cut = mostBroken(cuts, x, rounding)) {
      context.throwIfCancelled();
      if (pivots-- == 0 || !faces.enter(*cut, x)) return false;
    }
  }
  return false;
}

}  // namespace curveres::ambiguity
