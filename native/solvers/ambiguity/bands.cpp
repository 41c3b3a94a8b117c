#include "solvers/ambiguity/bands.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "solvers/ambiguity/rotation_search.hpp"

namespace curveres::ambiguity {
namespace {

constexpr SearchRule kRough{40, 1e-5, false}, kFine{80, 1e-9, false};
constexpr double kSameDirection = 1e-10;  // 1 - |cosine|
constexpr size_t kSweeps = 2;

// The logarithm of a profile's length, and its slopes times `factor`.
double logLength(const FeasibleSet& set, const Rotation& at, size_t side, size_t component, double factor,
                 Vector& slopes) {
  const auto weights = at[side].span(component);
  const double length = set.side(side).length(weights);
  Vector gradient(weights.size());
  for (size_t j = 0; j < gradient.size(); ++j) {
    gradient[j] = factor * dot(set.side(side).gram.span(j), weights) / (length * length);
  }
  addSlopes(at, side, component, gradient, slopes);
  return std::log(length);
}

Objective signalOf(const FeasibleSet& set, size_t component, double sign) {
  return [&set, component, sign](const Rotation& at, Vector& slopes) {
    return sign * (logLength(set, at, kAmounts, component, sign, slopes) +
                   logLength(set, at, kSpectra, component, sign, slopes));
  };
}

// What a profile is multiplied by to match the fitted one.
double scaleOf(const FittedSide& side, Scaling scaling, size_t component, std::span<const double> weights) {
  if (scaling == Scaling::kArea)
    return side.areas(component, component) / dot(weights, side.areas.span(component));
  return scaling == Scaling::kLength ? std::sqrt(side.gram(component, component)) / side.length(weights) : 1;
}

// A linear measure of a scaled profile.
Objective measureOf(const FeasibleSet& set, size_t side, size_t component, Scaling scaling, Vector measure) {
  return [&set, side, component, scaling, measure = std::move(measure)](const Rotation& at, Vector& slopes) {
    const auto weights = at[side].span(component), area = set.side(side).areas.span(component);
    Vector gradient(measure.size());
    addScaled(gradient, measure, scaleOf(set.side(side), scaling, component, weights));
    const double value = dot(weights, gradient);
    if (scaling == Scaling::kArea) addScaled(gradient, area, -value / dot(weights, area));
    if (scaling == Scaling::kLength) logLength(set, at, side, component, -value, slopes);
    addSlopes(at, side, component, gradient, slopes);
    return value;
  };
}

Objective cosineOf(const FeasibleSet& set, size_t side, size_t component) {
  const Matrix& gram = set.side(side).gram;
  Vector measure(set.components());
  addScaled(measure, gram.span(component), 1 / gram(component, component));
  return measureOf(set, side, component, Scaling::kLength, std::move(measure));
}

// How much of the other spectra a spectrum takes in. Unlike the signal, it has slopes at every fit.
Objective admixtureOf(const FeasibleSet& set, size_t component, double sign) {
  const Matrix& gram = set.side(kSpectra).gram;
  Vector measure(set.components());
  for (size_t j = 0; j < measure.size(); ++j) {
    if (j != component) measure[j] = sign * std::sqrt(gram(j, j) / gram(component, component));
  }
  return measureOf(set, kSpectra, component, Scaling::kLength, std::move(measure));
}

// The angle itself, whose slopes do not fade near the fit as the cosine's do.
Objective distanceOf(const FeasibleSet& set, size_t side, size_t component) {
  return [&set, side, component](const Rotation& at, Vector& slopes) {
    const double angle = std::acos(std::clamp(cosineOf(set, side, component)(at, slopes), -1.0, 1.0));
    for (double& slope : slopes) slope /= std::max(std::sin(angle), 1e-6);
    return -angle;
  };
}

struct Candidate {
  const Rotation* rotation = nullptr;
  double value = std::numeric_limits<double>::infinity();
};

Candidate bestOf(const Objective& objective, const std::vector<Rotation>& rotations, Candidate best = {}) {
  Vector unused;
  for (const Rotation& rotation : rotations) {
    unused.assign(rotation[0].rows() * rotation[0].rows(), 0);
    const double value = objective(rotation, unused);
    if (!best.rotation || value < best.value) best = {&rotation, value};
  }
  return best;
}

// The measures "value at a point" that differ most from each other in what they ask of a rotation.
std::vector<Vector> mostDistinctPoints(const Context& context, const FittedSide& side, size_t component,
                                       Scaling scaling, size_t most) {
  const size_t k = side.profiles.rows();
  const auto area = side.areas.span(component);
  std::vector<Vector> measures, directions;
  for (size_t i = 0; i < side.points(); ++i) {
    Vector measure = side.at(i);
    // The part that scaling holds constant.
    if (scaling == Scaling::kArea) addScaled(measure, area, -measure[component] / area[component]);
    Vector direction(k);
    for (size_t j = 0; j < k; ++j) direction[j] = measure[j] / std::sqrt(side.gram(j, j));
    const double length = std::sqrt(dot(direction, direction));
    if (!(length > 0)) continue;
    for (double& value : direction) value /= length;
    for (double& value : measure) value /= length * std::sqrt(side.gram(component, component));
    measures.push_back(std::move(measure));
    directions.push_back(std::move(direction));
  }
  std::vector<Vector> chosen;
  Vector distances(measures.size(), 1);
  while (chosen.size() < std::min(most, measures.size())) {
    context.throwIfCancelled();
    const auto next = static_cast<size_t>(std::ranges::max_element(distances) - distances.begin());
    if (distances[next] < kSameDirection) break;
    chosen.push_back(measures[next]);
    for (size_t i = 0; i < distances.size(); ++i) {
      distances[i] = std::min(distances[i], 1 - std::abs(dot(directions[i], directions[next])));
    }
  }
  return chosen;
}

}  // namespace

Envelope::Envelope(const FeasibleSet& set, std::array<std::vector<Scaling>, 2> scalings)
    : set_(set), scalings_(std::move(scalings)) {
  for (const size_t index : {kAmounts, kSpectra}) {
    const FittedSide& side = set.side(index);
    lower[index] = side.profiles;
    for (size_t j = 0; j < set.components(); ++j) {
      for (size_t i = 0; i < side.points(); ++i) {
        if (!side.observed[i]) lower[index](j, i) = std::numeric_limits<double>::quiet_NaN();
      }
    }
    upper[index] = lower[index];
  }
}

void Envelope::include(size_t side, size_t component, std::span<const double> weights) {
  Vector profile;
  set_.side(side).mix(weights, profile);
  const double scale = scaleOf(set_.side(side), scaling(side, component), component, weights);
  double *least = lower[side].row(component), *greatest = upper[side].row(component);
  // NaN stays, since it is the first argument.
  for (size_t i = 0; i < profile.size(); ++i) {
    least[i] = std::min(least[i], scale * profile[i]);
    greatest[i] = std::max(greatest[i], scale * profile[i]);
  }
}

std::vector<Rotation> extremeRotations(const Context& context, const FeasibleSet& set) {
  std::vector<Rotation> found{set.origin()};
  const auto search = [&](const std::function<Objective(size_t component, size_t which)>& objectiveOf) {
    std::vector<Rotation> more(2 * set.components());
    context.parallelFor(more.size(), [&](size_t task) {
      const Objective objective = objectiveOf(task / 2, task % 2);
      more[task] = minimise(context, set, objective, *bestOf(objective, found).rotation, kRough).rotation;
    });
    found.insert(found.end(), more.begin(), more.end());
  };
  search([&](size_t component, size_t which) { return admixtureOf(set, component, which == 0 ? 1 : -1); });
  search([&](size_t component, size_t which) { return signalOf(set, component, which == 0 ? 1 : -1); });
  search([&](size_t component, size_t side) { return distanceOf(set, side, component); });
  return found;
}

std::vector<Rotation> bandRotations(const Context& context, const FeasibleSet& set, const Envelope& envelope,
                                    std::vector<Rotation> found, size_t points) {
  struct Task {
    Objective objective;
    double reached = std::numeric_limits<double>::infinity();
  };
  std::vector<std::vector<Task>> tasks(2 * set.components());
  context.parallelFor(tasks.size(), [&](size_t profile) {
    const size_t component = profile / 2, side = profile % 2;
    const Scaling scaling = envelope.scaling(side, component);
    for (Vector& measure : mostDistinctPoints(context, set.side(side), component, scaling, points)) {
      tasks[profile].push_back({measureOf(set, side, component, scaling, measure)});
      for (double& value : measure) value = -value;
      tasks[profile].push_back({measureOf(set, side, component, scaling, measure)});
    }
  });
  // The set is not convex. A later sweep takes up the searches that another's result has overtaken.
  for (size_t sweep = 0; sweep < kSweeps; ++sweep) {
    std::vector<std::vector<Rotation>> more(tasks.size());
    context.parallelFor(tasks.size(), [&](size_t profile) {
      for (Task& task : tasks[profile]) {
        const Candidate start = bestOf(task.objective, more[profile], bestOf(task.objective, found));
        if (start.value > task.reached - kRough.tolerance) continue;
        SearchResult result = minimise(context, set, task.objective, *start.rotation, kFine);
        task.reached = result.value;
        if (result.value < start.value) more[profile].push_back(std::move(result.rotation));
      }
    });
    for (const auto& rotations : more) found.insert(found.end(), rotations.begin(), rotations.end());
  }
  return found;
}

Spread spreadOf(const FeasibleSet& set, const std::vector<Rotation>& rotations) {
  const size_t k = set.components();
  const FittedSide &amounts = set.side(kAmounts), &spectra = set.side(kSpectra);
  const double whole = std::sqrt(dot(amounts.gram.cells(), spectra.gram.cells()));
  Spread spread{Matrix(2, k), {}, {}, {}};
  for (size_t j = 0; j < k; ++j) {
    const auto signal = [&](const Rotation& at) {
      return amounts.length(at[kAmounts].span(j)) * spectra.length(at[kSpectra].span(j)) / whole;
    };
    spread.fitted.push_back(signal(set.origin()));
    spread.least.push_back(signal(*bestOf(signalOf(set, j, 1), rotations).rotation));
    spread.greatest.push_back(signal(*bestOf(signalOf(set, j, -1), rotations).rotation));
    for (const size_t side : {kAmounts, kSpectra}) {
      const double cosine = std::clamp(bestOf(cosineOf(set, side, j), rotations).value, 0.0, 1.0);
      spread.sines(side, j) = std::sqrt(1 - cosine * cosine);
    }
  }
  return spread;
}

}  // namespace curveres::ambiguity
