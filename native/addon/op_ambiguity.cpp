#include "addon/operation.hpp"
#include "addon/plans.hpp"
#include "linalg/dense.hpp"
#include "solvers/ambiguity/bands.hpp"
#include "solvers/ambiguity/exact_bands.hpp"
#include "solvers/ambiguity/rotation_criteria.hpp"

namespace curveres::ambiguity {
namespace {

constexpr std::array<const char*, 2> kSideNames{"concentrations", "spectra"};

FittedSide readSide(const Record& request, size_t side, size_t components) {
  const Record& record = request.record(kSideNames[side]);
  const Matrix& profiles = record.matrix("profiles");
  SidePlan plan = readSidePlan(record.record("plan"), components, profiles.columns());
  Errors errors{request.number("noise"), request.number("modelError"), record.matrix("unitCovariance"),
                record.numbers("slack"), record.matrix("traces")};
  require(profiles.rows() == components && errors.slack.size() == components &&
              errors.unitCovariance.hasShape(components, components) &&
              errors.traces.hasShape(components, plan.borders.size() - 1) &&
              record.numbers("scalings").size() == components,
          "a profile, its errors and a scaling for each component");
  return {profiles, std::move(plan), std::move(errors)};
}

FeasibleSet readSet(const Context& context, const Record& request) {
  const size_t components = request.count("components");
  require(components > 0, "a component");
  return {context, {readSide(request, kAmounts, components), readSide(request, kSpectra, components)}};
}

Envelope readEnvelope(const Record& request, const FeasibleSet& set) {
  std::array<std::vector<Scaling>, 2> scalings;
  for (const size_t side : {kAmounts, kSpectra}) {
    for (const size_t code : request.record(kSideNames[side]).counts("scalings")) {
      require(code <= static_cast<size_t>(Scaling::kLength), "a known scaling");
      scalings[side].push_back(static_cast<Scaling>(code));
    }
  }
  return {set, std::move(scalings)};
}

Record describeSpread(const FeasibleSet& set, const std::vector<Rotation>& rotations, Matrix violations) {
  Spread spread = spreadOf(set, rotations);
  return Record()
      .set("sines", std::move(spread.sines))
      .set("fitted", std::move(spread.fitted))
      .set("least", std::move(spread.least))
      .set("greatest", std::move(spread.greatest))
      .set("breaches", std::move(violations));
}

Record describeProfiles(const FeasibleSet& set, const Rotation& rotation) {
  Record record;
  for (const size_t side : {kAmounts, kSpectra}) {
    record.set(kSideNames[side], multiply(rotation[side], set.side(side).profiles));
  }
  return record;
}

// Shows the envelope the regions' outlines too.
Record traceBorgenPlot(const Context& context, const FeasibleSet& set, size_t side, Envelope& envelope) {
  BorgenPlot plot = borgenPlot(context, set, side);
  std::vector<Record> regions;
  for (BorgenPlot::Region& region : plot.regions) {
    for (size_t i = 0; i < region.outline.rows(); ++i) {
      context.throwIfCancelled();
      Vector weights(3);
      for (size_t j = 0; j < 3; ++j) weights[j] = region.outline(i, j) / set.side(side).areas(j, j);
      for (const size_t component : region.components) envelope.include(side, component, weights);
    }
    regions.push_back(Record()
                          .set("outline", std::move(region.outline))
                          .set("components", Vector(region.components.begin(), region.components.end())));
  }
  return Record()
      .set("outer", std::move(plot.outer))
      .set("inner", std::move(plot.inner))
      .set("regions", std::move(regions));
}

const Operation kAmbiguity("ambiguity", [](Context& context, const Record& request) {
  FeasibleSet set = readSet(context, request);
  Matrix violations = set.admitOrigin();
  return describeSpread(set, extremeRotations(context, set), std::move(violations));
});

const Operation kBands("bands", [](Context& context, const Record& request) {
  FeasibleSet set = readSet(context, request);
  Matrix violations = set.admitOrigin();
  Envelope envelope = readEnvelope(request, set);
  const std::string& method = request.text("method");
  std::vector<Rotation> found = extremeRotations(context, set);
  std::vector<Record> plots;
  if (method == "borgen") {
    for (const size_t side : {kAmounts, kSpectra})
      plots.push_back(traceBorgenPlot(context, set, side, envelope));
  } else if (method == "lawton-sylvestre") {
    const std::vector<Rotation> corners = lawtonSylvestre(set);
    found.insert(found.end(), corners.begin(), corners.end());
  } else {
    found = bandRotations(context, set, envelope, std::move(found), request.count("points"));
  }
  context.parallelFor(2 * set.components(), [&](size_t profile) {
    const size_t component = profile / 2, side = profile % 2;
    for (const Rotation& rotation : found) {
      context.throwIfCancelled();
      envelope.include(side, component, rotation[side].span(component));
    }
  });
  std::vector<Record> bands;
  for (const size_t side : {kAmounts, kSpectra}) {
    bands.push_back(
        Record().set("lower", std::move(envelope.lower[side])).set("upper", std::move(envelope.upper[side])));
  }
  return describeSpread(set, found, std::move(violations))
      .set("bands", std::move(bands))
      .set("plots", std::move(plots));
});

// The feasible rotation next to a fit that just misses its constraints, or else the fit itself.
const Operation kRestoreRotation("restoreRotation", [](Context& context, const Record& request) {
  const FeasibleSet set = readSet(context, request);
  const std::optional<Rotation> restored = set.restore(context, set.origin());
  return describeProfiles(set, restored.value_or(set.origin())).setCount("restored", restored ? 1 : 0);
});

const Operation kRotate("rotate", [](Context& context, const Record& request) {
  FeasibleSet set = readSet(context, request);
  set.admitOrigin();
  std::vector<size_t> sides;
  for (const size_t side : {kAmounts, kSpectra}) {
    if (request.text("side") != kSideNames[1 - side]) sides.push_back(side);
  }
  const Choice choice = chooseRotation(context, set, request.text("criterion"), sides);
  return describeProfiles(set, choice.search.rotation)
      .set("before", choice.before)
      .set("after", choice.search.value)
      .setCount("steps", choice.search.steps)
      .setCount("converged", choice.search.converged ? 1 : 0);
});

}  // namespace
}  // namespace curveres::ambiguity
