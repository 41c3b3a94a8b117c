#include <numeric>

#include "addon/operation.hpp"
#include "addon/plans.hpp"
#include "linalg/vectors.hpp"
#include "solvers/chromatograms/activity.hpp"
#include "solvers/chromatograms/background.hpp"
#include "solvers/chromatograms/lone_peak.hpp"
#include "solvers/chromatograms/survey.hpp"
#include "solvers/chromatograms/threshold.hpp"
#include "solvers/chromatograms/window.hpp"

// The passes of `peaks` over whole runs, and over one interval of them all.
namespace curveres::chromatograms {
namespace {

const Vector& numbersFor(const Record& request, const char* name, size_t count) {
  require(request.numbers(name).size() == count, "a figure for each row or channel");
  return request.numbers(name);
}

Detector readDetector(const Record& request) {
  const Record& given = request.record("detector");
  return {numbersFor(given, "floor", request.matrix("x").columns()), given.number("gain"),
          given.number("span"), given.flag("sticks")};
}

const Matrix& optionalMatrix(const Record& request, const char* name) {
  static const Matrix kNone;
  return request.has(name) ? request.matrix(name) : kNone;
}

const Matrix& readWeights(const Record& request) {
  const Matrix &x = request.matrix("x"), &weights = optionalMatrix(request, "weights");
  require(weights.empty() || weights.hasShape(x.rows(), x.columns()), "a weight for each cell");
  return weights;
}

Vector rowSums(const Matrix& x) {
  Vector sums;
  for (size_t i = 0; i < x.rows(); ++i) sums.push_back(std::reduce(x.span(i).begin(), x.span(i).end()));
  return sums;
}

const Operation kSurvey("surveyRun", [](Context&, const Record& request) {
  Survey found = survey(request.matrix("x"));
  return Record()
      .set("totals", std::move(found.totals))
      .set("known", std::move(found.known))
      .set("repeats", std::move(found.repeats))
      .set("highest", std::move(found.highest))
      .set("third", std::move(found.third))
      .set("lowest", std::move(found.lowest));
});

const Operation kQuietNoise("quietNoise", [](Context&, const Record& request) {
  QuietNoise noise = quietNoise(request.matrix("x"));
  return Record().set("deviations", std::move(noise.deviations)).set("threshold", noise.threshold);
});

const Operation kPeakFigures("peakFigures", [](Context&, const Record& request) {
  Matrix x = request.matrix("x");
  if (request.has("delays")) x = delayChannels(x, numbersFor(request, "delays", x.columns()));
  const PeakFigures figures = peakFigures(x, numbersFor(request, "floor", x.columns()),
                                          numbersFor(request, "positions", x.columns()));
  return Record().set("skew", figures.skew).set("skewError", figures.skewError).set("gain", figures.gain);
});

const Operation kCorrectRun("correctRun", [](Context& context, const Record& request) {
  const Detector detector = readDetector(request);
  Matrix x = std::move(request.writable("x"));
  const Vector& widths = numbersFor(request, "widths", x.rows());
  bridgeGaps(x);
  Vector totals = rowSums(x);
  // Where single counts pass the threshold, it hides nothing.
  if (const double threshold = request.number("threshold");
      detector.gain > 0 && threshold > 2 * detector.gain)
    fillBelowThreshold(x, threshold, detector.gain);
  if (request.has("delays")) x = delayChannels(x, numbersFor(request, "delays", x.columns()));
  Matrix background, levels(std::min(request.count("levels"), x.rows()), x.columns());
  if (request.flag("baseline")) {
    background = backgroundOf(context, x, widths, detector);
    addScaled(x.cells(), background.cells(), -1);
    for (size_t n = 0; n < levels.rows(); ++n)
      std::ranges::copy(background.span((2 * n + 1) * x.rows() / (2 * levels.rows())), levels.row(n));
  }
  if (!x.allFinite())
    throw Error("NUMERICAL_FAILURE", "The baseline of a run overflowed. Scale the data towards 1.");
  Activity activity = activityOf(x, background, widths, detector);
  Vector signals = rowSums(x), squares;
  for (size_t i = 0; i < x.rows(); ++i) squares.push_back(dot(x.span(i), x.span(i)));
  return Record()
      .set("totals", std::move(totals))
      .set("signals", std::move(signals))
      .set("squares", std::move(squares))
      .set("levels", std::move(levels))
      .set("energy", std::move(activity.energy))
      .set("dips", std::move(activity.dips))
      .set("apexes", std::move(activity.apexes))
      .set("spectra", std::move(activity.spectra))
      .set("corrected", std::move(x));
});

const Operation kScaleWindow("scaleWindow", [](Context&, const Record& request) {
  ScaledWindow window = scaleWindow(request.matrix("x"), readWeights(request), readDetector(request));
  Record result;
  if (!window.weights.empty()) result.setResident("weights", std::move(window.weights));
  return result.setResident("x", std::move(window.x))
      .set("channels", Vector(window.channels.begin(), window.channels.end()))
      .set("rowScales", std::move(window.rowScales))
      .set("channelScales", std::move(window.channelScales));
});

const Operation kLeftover("leftover", [](Context& context, const Record& request) {
  const Matrix &x = request.matrix("x"), &spectra = optionalMatrix(request, "spectra");
  const Matrix& concentrations = optionalMatrix(request, "concentrations");
  if (!spectra.empty()) requireFactorsOf(x, concentrations, spectra);
  const std::vector<size_t> borders = request.counts("borders");
  require(borders.size() >= 2 && borders.front() == 0 && borders.back() == x.rows() &&
              std::ranges::adjacent_find(borders, std::greater_equal<>()) == borders.end(),
          "runs that cover the rows");
  Leftover left = leftoverOf(context, x, readWeights(request), concentrations, spectra, borders);
  return Record()
      .set("squares", std::move(left.squares))
      .set("products", std::move(left.products))
      .set("profile", std::move(left.profile))
      .set("start", std::move(left.start))
      .set("largest", std::move(left.largest))
      .set("largestAt", std::move(left.largestAt))
      .set("channelSquares", std::move(left.channelSquares));
});

}  // namespace
}  // namespace curveres::chromatograms
