#include "solvers/ambiguity/exact_bands.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <numbers>

namespace curveres::ambiguity {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kTurn = 2 * std::numbers::pi;
constexpr size_t kScoutRays = 1440, kRaysPerRegion = 400, kHalvings = 48, kSlackRounds = 8;

struct Interval {
  double low = -kInfinity, high = kInfinity;

  // Keeps the x with offset + slope x >= 0.
  void keep(double offset, double slope) {
    if (slope > 0) low = std::max(low, -offset / slope);
    if (slope < 0) high = std::min(high, -offset / slope);
  }
};

// Narrows the x for which profile `own` plus sign x times the other one keeps its bounds, with the slack that
// holds at x = `near`.
void narrowToBounds(const FittedSide& side, size_t own, double sign, double near, Interval& interval) {
  const size_t other = 1 - own;
  Vector weights(2, 1);
  weights[other] = sign * near;
  const Vector slack = side.slackNear(own, weights);
  for (size_t i = 0; i < side.points(); ++i) {
    const double a = side.profiles(own, i), b = side.profiles(other, i);
    interval.keep(slack[own] + a, sign * (slack[other] + b));
    if (valueFor(side.plan.region.upper, own, i) == 0)
      interval.keep(slack[own] - a, sign * (slack[other] - b));
  }
}

// The least or the most of the other spectrum that can be added to one, which takes as much of its amounts
// from the other's. The slack changes on the way, so the end is found again from where it was.
double mixingLimit(const FeasibleSet& set, size_t own, double Interval::*end) {
  double reached = 0;
  for (size_t round = 0; round < kSlackRounds; ++round) {
    Interval added;
    narrowToBounds(set.side(kSpectra), own, 1, reached, added);
    narrowToBounds(set.side(kAmounts), 1 - own, -1, reached, added);
    if (!std::isfinite(added.*end)) return round == 0 ? added.*end : reached;
    reached = added.*end;
  }
  return reached;
}

// Two of a point's three weights.
using Point = std::complex<double>;
using Polygon = std::vector<Point>;  // convex and anticlockwise

double cross(Point a, Point b) { return a.real() * b.imag() - a.imag() * b.real(); }

Polygon convexHull(Polygon points) {
  std::ranges::sort(points, {}, [](Point point) { return std::pair(point.real(), point.imag()); });
  Polygon hull;
  for (int half = 0; half < 2; ++half) {
    const size_t floor = hull.size();
    for (const Point point : points) {
      while (hull.size() >= floor + 2 &&
             cross(hull.back() - hull[hull.size() - 2], point - hull.back()) <= 0) {
        hull.pop_back();
      }
      hull.push_back(point);
    }
    hull.pop_back();
    std::ranges::reverse(points);
  }
  return hull;
}

// The hull of a side's points, each drawn inwards by the slack and weighed by `weights`.
Polygon hullOf(const FittedSide& side, const Vector& weights) {
  double slack = 0;
  for (size_t j = 0; j < 3; ++j)
    slack = std::max(slack, (side.slack[j] + side.misfits[j]) / side.areas(j, j));
  Polygon points;
  for (size_t i = 0; i < side.points(); ++i) {
    Vector values = side.at(i);
    addScaled(values, side.areas.span(0), slack);
    const double sum = dot(values, weights);
    if (sum > 0) points.emplace_back(values[0] * weights[0] / sum, values[1] * weights[1] / sum);
  }
  Polygon hull = convexHull(std::move(points));
  if (hull.size() < 3) throw Error("RANK_DEFICIENT", "The three profiles depend on each other. Ask for two.");
  return hull;
}

// The weights whose profile is non-negative: an edge of the hull of the profiles' points gives a corner.
Polygon dualOf(const Polygon& hull) {
  Polygon corners;
  for (size_t i = 0; i < hull.size(); ++i) {
    const Point a = hull[i], b = hull[(i + 1) % hull.size()], edge = b - a;
    const double third = cross(a, b), first = third - edge.imag(), second = third + edge.real();
    corners.push_back(Point(first, second) / (first + second + third));
  }
  return convexHull(std::move(corners));
}

// A profile is feasible if it is a corner of a triangle that holds the inner polygon and lies in the outer
// one. Then so is every point beyond it on a ray from the centre, up to the outer polygon.
class Triangles {
 public:
  Triangles(Polygon innerPolygon, Polygon outerPolygon)
      : inner(std::move(innerPolygon)), outer(std::move(outerPolygon)) {
    for (const Point point : inner) centre_ += point / static_cast<double>(inner.size());
  }

  double angleOf(Point point) const { return std::arg(point - centre_); }
  Point farthest(double angle) const { return exit(outer, centre_, std::polar(1.0, angle)); }
  bool open(double angle) const { return feasible(farthest(angle)); }
  Point nearest(double angle) const {
    Point out = exit(inner, centre_, std::polar(1.0, angle)), in = farthest(angle);
    for (size_t i = 0; i < kHalvings; ++i) (feasible((in + out) / 2.0) ? in : out) = (in + out) / 2.0;
    return in;
  }
  // The last open angle on the way from an open one to a shut one.
  double edge(double in, double out) const {
    for (size_t i = 0; i < kHalvings; ++i) (open((in + out) / 2) ? in : out) = (in + out) / 2;
    return in;
  }

  Polygon inner, outer;

 private:
  static Point exit(const Polygon& polygon, Point from, Point direction) {
    Interval reach;
    for (size_t i = 0; i < polygon.size(); ++i) {
      const Point edge = polygon[i + 1 < polygon.size() ? i + 1 : 0] - polygon[i];
      reach.keep(cross(edge, from - polygon[i]), cross(edge, direction));
    }
    return from + reach.high * direction;
  }

  // The best triangle follows both tangents to the inner polygon as far as it can.
  bool feasible(Point corner) const {
    Point left = centre_, right = centre_;
    for (const Point point : inner) {
      if (cross(left - corner, point - corner) > 0) left = point;
      if (cross(right - corner, point - corner) < 0) right = point;
    }
    const Point second = exit(outer, right, right - corner), third = exit(outer, left, left - corner);
    if (!(cross(second - corner, third - corner) > 0)) return false;
    return std::ranges::all_of(inner,
                               [&](Point point) { return cross(third - second, point - second) >= 0; });
  }

  Point centre_;
};

const Polygon kFitted{{1, 0}, {0, 1}, {0, 0}};

// `angle`, give or take whole turns, from `first` on.
double wrapAngle(double first, double angle) { return angle - kTurn * std::floor((angle - first) / kTurn); }

// Even rays from `first` to `last`, and those through every corner between them.
Vector raysOf(const Triangles& plot, double first, double last, size_t count) {
  Vector angles{last};
  for (size_t i = 0; i < count; ++i) {
    angles.push_back(first + (last - first) * static_cast<double>(i) / static_cast<double>(count));
  }
  for (const Polygon* polygon : {&plot.inner, &plot.outer, &kFitted}) {
    for (const Point corner : *polygon) {
      const double angle = wrapAngle(first, plot.angleOf(corner));
      if (angle < last) angles.push_back(angle);
    }
  }
  std::ranges::sort(angles);
  return angles;
}

std::vector<Interval> openSectors(const Context& context, const Triangles& plot) {
  const Vector scouts = raysOf(plot, 0, kTurn, kScoutRays);
  const auto shut = std::ranges::find_if(scouts, [&](double angle) { return !plot.open(angle); });
  if (shut == scouts.end()) return {{0, kTurn}};
  const Vector angles = raysOf(plot, *shut, *shut + kTurn, kScoutRays);
  std::vector<Interval> sectors;
  bool inside = false;
  for (size_t i = 1; i < angles.size(); ++i) {
    context.throwIfCancelled();
    const bool open = i + 1 < angles.size() && plot.open(angles[i]);
    if (open && !inside) sectors.push_back({plot.edge(angles[i], angles[i - 1])});
    if (inside && !open) sectors.back().high = plot.edge(angles[i - 1], angles[i]);
    inside = open;
  }
  return sectors;
}

// Those whose fitted profile lies in the sector. One that holds none belongs to another family of answers,
// and stands for the nearest.
std::vector<size_t> componentsOf(const Triangles& plot, const Interval& sector) {
  Vector distances;
  for (const Point corner : kFitted) {
    const double angle = wrapAngle(sector.low, plot.angleOf(corner));
    distances.push_back(std::max(0.0, std::min(angle - sector.high, sector.low + kTurn - angle)));
  }
  const double least = *std::ranges::min_element(distances);
  std::vector<size_t> components;
  for (size_t j = 0; j < distances.size(); ++j) {
    if (distances[j] == least) components.push_back(j);
  }
  return components;
}

Matrix toWeights(const Polygon& points) {
  Matrix weights(points.size(), 3);
  for (size_t i = 0; i < points.size(); ++i) {
    weights(i, 0) = points[i].real();
    weights(i, 1) = points[i].imag();
    weights(i, 2) = 1 - points[i].real() - points[i].imag();
  }
  return weights;
}

}  // namespace

std::vector<Rotation> lawtonSylvestre(const FeasibleSet& set) {
  require(set.components() == 2, "two components");
  std::array<Interval, 2> added;
  for (size_t j = 0; j < 2; ++j)
    added[j] = {mixingLimit(set, j, &Interval::low), mixingLimit(set, j, &Interval::high)};
  std::vector<Rotation> corners;
  for (const double a : {added[0].low, added[0].high}) {
    for (const double b : {added[1].low, added[1].high}) {
      if (!std::isfinite(a * b) || a * b >= 1) {
        throw Error("RANK_DEFICIENT", "The two components do not differ beyond the noise. Ask for one.");
      }
      Rotation& corner = corners.emplace_back(Rotation{Matrix(2, 2), Matrix(2, 2)});
      corner[kSpectra](0, 0) = corner[kSpectra](1, 1) = 1;
      corner[kSpectra](0, 1) = a;
      corner[kSpectra](1, 0) = b;
      corner[kAmounts](0, 0) = corner[kAmounts](1, 1) = 1 / (1 - a * b);
      corner[kAmounts](0, 1) = -b / (1 - a * b);
      corner[kAmounts](1, 0) = -a / (1 - a * b);
    }
  }
  return corners;
}

BorgenPlot borgenPlot(const Context& context, const FeasibleSet& set, size_t side) {
  require(set.components() == 3, "three components");
  const auto areas = set.side(side).areas.span(0);
  const Triangles plot(hullOf(set.side(1 - side), {areas.begin(), areas.end()}),
                       dualOf(hullOf(set.side(side), {1 / areas[0], 1 / areas[1], 1 / areas[2]})));
  BorgenPlot result{toWeights(plot.outer), toWeights(plot.inner), {}};
  for (const Interval& sector : openSectors(context, plot)) {
    const Vector angles = raysOf(plot, sector.low, sector.high, kRaysPerRegion);
    Polygon outline(2 * angles.size());
    context.parallelFor(angles.size(), [&](size_t i) {
      outline[i] = plot.farthest(angles[i]);
      outline[outline.size() - 1 - i] = plot.nearest(angles[i]);
    });
    result.regions.push_back({toWeights(outline), componentsOf(plot, sector)});
  }
  return result;
}

}  // namespace curveres::ambiguity
