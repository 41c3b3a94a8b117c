#include "addon/operation.hpp"
#include "addon/plans.hpp"
#include "linalg/dense.hpp"
#include "solvers/bilinear/als.hpp"

namespace curveres {
namespace {

PullPenalty readPull(const Record& request, size_t components, size_t columns) {
  if (!request.has("pull")) return {};
  const Matrix& strength = request.record("pull").matrix("strength");
  const Matrix& target = request.record("pull").matrix("target");
  require(request.has("weights") && strength.hasShape(components, columns) &&
              target.hasShape(components, columns),
          "a pull on the spectra of a weighted fit");
  return {strength, target};
}

const Operation kAls("als", [](Context& context, const Record& request) {
  const Matrix& x = request.matrix("x");
  const size_t components = request.count("components");
  const AlsSettings settings{readSidePlan(request.record("concentrationPlan"), components, x.rows()),
                             readSidePlan(request.record("spectraPlan"), components, x.columns()),
                             readStopRule(request.record("stop")),
                             request.flag("accelerate"),
                             readPull(request, components, x.columns()),
                             request.has("compress") && request.flag("compress")};
  require(!(settings.compress && request.has("weights")), "no weights with compression");
  Factors start;
  if (request.has("spectra")) start.spectra = request.matrix("spectra");
  if (request.has("concentrations")) start.concentrations = request.matrix("concentrations");
  require(components > 0 && !(start.spectra.empty() && start.concentrations.empty()), "a start");
  require((start.spectra.empty() || start.spectra.hasShape(components, x.columns())) &&
              (start.concentrations.empty() || start.concentrations.hasShape(components, x.rows())),
          "a start that matches the data");

  Observations observations(context, x, readWeighting(request));
  AlsResult fit = fitAls(context, observations, settings, std::move(start));
  std::vector<double> strengths = productSingularValues(fit.factors.concentrations, fit.factors.spectra);
  return Record()
      .set("singularValues", std::move(strengths))
      .set("concentrations", std::move(fit.factors.concentrations))
      .set("spectra", std::move(fit.factors.spectra))
      .set("loss", fit.loss)
      .set("penalty", fit.penalty)
      .set("sumOfSquares", observations.sumOfSquares())
      .setCount("bestIteration", fit.bestIteration)
      .set("history", std::move(fit.history))
      .set("stopReason", std::move(fit.stopReason))
      .set("restarts", std::move(fit.restarts));
});

}  // namespace
}  // namespace curveres
