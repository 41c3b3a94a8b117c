#include "addon/operation.hpp"
#include "addon/plans.hpp"
#include "kernels/passes.hpp"
#include "solvers/constraints/half_step.hpp"
#include "solvers/multiway/direct_trilinear.hpp"
#include "solvers/multiway/parafac2.hpp"
#include "solvers/multiway/tucker.hpp"

namespace curveres {
namespace {

Loadings readLoadings(const Record& request, const char* name) {
  Loadings loadings;
  if (!request.has(name)) return loadings;
  for (const Record& mode : request.records(name)) loadings.push_back(mode.matrix("rows"));
  return loadings;
}

std::vector<Record> toRecords(const Loadings& loadings) {
  std::vector<Record> records(loadings.size());
  for (size_t mode = 0; mode < loadings.size(); ++mode) records[mode].set("rows", loadings[mode]);
  return records;
}

Sizes readSizes(const Record& request) {
  const Matrix& x = request.matrix("x");
  Sizes sizes = request.counts("sizes");
  require(sizes.size() >= 3 && x.hasShape(Around(sizes, sizes.size() - 1).outer, sizes.back()),
          "three or more sizes that match the data");
  return sizes;
}

// Profiles for each mode of the data; or, with bases, of the array that the data are the core of.
Loadings readModel(const Record& request, const Loadings& bases) {
  const Sizes sizes = readSizes(request);
  Loadings loadings = readLoadings(request, "loadings");
  require(loadings.size() == sizes.size() && (bases.empty() || bases.size() == sizes.size()),
          "profiles for each mode");
  for (size_t mode = 0; mode < sizes.size(); ++mode) {
    const size_t length = loadings[mode].columns();
    require(loadings[mode].rows() == loadings[0].rows() && !loadings[mode].empty() &&
                (bases.empty() ? length == sizes[mode] : bases[mode].hasShape(sizes[mode], length)),
            "profiles that match the data");
  }
  return loadings;
}

Tucker compressAsAsked(const Context& context, const Record& request) {
  const Sizes sizes = readSizes(request), ranks = request.counts("ranks");
  require(ranks.size() == sizes.size(), "a rank for each mode");
  for (size_t mode = 0; mode < sizes.size(); ++mode)
    require(ranks[mode] > 0 && ranks[mode] <= sizes[mode], "ranks within the data's size");
  return compress(context, request.matrix("x"), sizes, ranks);
}

Record toRecord(Tucker tucker) {
  return Record().set("core", std::move(tucker.core.cells)).set("bases", toRecords(tucker.bases));
}

Record toRecord(ParafacResult fit, double sumOfSquares) {
  return Record()
      .set("loadings", toRecords(fit.best.loadings))
      .set("loss", fit.best.objective)
      .set("sumOfSquares", sumOfSquares)
      .setCount("bestIteration", fit.best.iteration)
      .set("history", std::move(fit.history))
      .set("stopReason", std::move(fit.stopReason));
}

const Operation kCompress("compressModes", [](Context& context, const Record& request) {
  return toRecord(compressAsAsked(context, request));
});

const Operation kCompressChannels("compressChannels", [](Context& context, const Record& request) {
  const Matrix& x = request.matrix("x");
  require(request.count("rank") > 0 && request.count("rank") <= x.columns(), "a rank within the data's size");
  Matrix basis = roughBasis(context, x, request.count("rank"));
  Record result;
  result.setResident("coordinates", projectRows(context, x, basis).transposed());
  return result.set("basis", std::move(basis));
});

const Operation kProjectModes("projectModes", [](Context& context, const Record& request) {
  const Sizes sizes = readSizes(request);
  return Record().set(
      "core", projectModes(context, request.matrix("x"), sizes, readModel(request, {}), sizes.size()).cells);
});

const Operation kTucker("tucker", [](Context& context, const Record& request) {
  Convergence convergence(context, readStopRule(request.record("stop")), 1);
  const Sizes sizes = readSizes(request), ranks = request.counts("ranks");
  Loadings bases = readLoadings(request, "bases");
  if (bases.empty()) bases = compressAsAsked(context, request).bases;
  require(bases.size() == sizes.size() && ranks.size() == sizes.size(), "a basis for each mode");
  for (size_t mode = 0; mode < sizes.size(); ++mode) {
    require(!bases[mode].empty() && bases[mode].hasShape(ranks[mode], sizes[mode]),
            "bases that match the data");
  }
  Tucker model = fitTucker(context, request.matrix("x"), sizes, std::move(bases), convergence);
  return toRecord(std::move(model))
      .set("history", convergence.history())
      .set("stopReason", convergence.stopReason());
});

const Operation kDirect("directTrilinear", [](Context& context, const Record& request) {
  const DirectResult result =
      directTrilinear(context, {request.matrix("x"), readSizes(request)},
                      {request.count("components"), request.count("rowMode"), request.count("columnMode"),
                       request.flag("allSlabs"), request.count("pencils"), request.count("corrections")});
  return Record()
      .set("loadings", toRecords(result.loadings))
      .setCount("complex", result.complex)
      .set("separation", result.separation);
});

const Operation kParafac("parafac", [](Context& context, const Record& request) {
  const Loadings bases = readLoadings(request, "bases");
  Loadings start = readModel(request, bases);
  ParafacSettings settings{{}, request.flag("accelerate"), readStopRule(request.record("stop"))};
  for (size_t mode = 0; request.has("plans") && mode < start.size(); ++mode) {
    settings.plans.push_back(
        readSidePlan(request.records("plans").at(mode), start[mode].rows(), start[mode].columns()));
  }
  Observations observations(context, request.matrix("x"), readWeighting(request));
  Multilinear data(observations, bases, request.number("outside"));
  return toRecord(fitParafac(context, data, settings, std::move(start)), data.sumOfSquares());
});

const Operation kSolveFirstMode("solveFirstMode", [](Context& context, const Record& request) {
  const Loadings noBases;
  Loadings model = readModel(request, noBases);
  const SidePlan plan = readSidePlan(request.record("plan"), model[0].rows(), model[0].columns());
  Observations observations(context, request.matrix("x"), readWeighting(request));
  solveSide(context, plan, Multilinear(observations, noBases, 0).equations(model, 0), false, model[0]);
  return Record().set("scores", std::move(model[0]));
});

// The sum of squared residuals of each row, without weights.
const Operation kRowMisfits("rowMisfits", [](Context& context, const Record& request) {
  const Matrix& x = request.matrix("x");
  const Matrix& left = request.matrix("left");
  const Matrix& right = request.matrix("right");
  requireFactorsOf(x, left, right);
  const Matrix* weights = readWeighting(request).weights;
  require(weights == nullptr || weights->hasShape(x.rows(), x.columns()), "a weight for each cell");
  std::vector<double> squares(x.rows());
  sumOverBlocks(context, x, 0, 0, [&](size_t begin, size_t end, Matrix&) {
    Matrix& misfit = misfitBlock(x, left, right, begin, end);
    for (size_t row = begin; row < end; ++row) {
      for (size_t column = 0; weights != nullptr && column < x.columns(); ++column) {
        if ((*weights)(row, column) == 0) misfit(row - begin, column) = 0;
      }
      squares[row] = dotRows(misfit, row - begin, misfit, row - begin);
    }
  });
  return Record().set("squares", std::move(squares));
});

const Operation kParafac2("parafac2", [](Context& context, const Record& request) {
  const Matrix& x = request.matrix("x");
  const Matrix& spectra = request.matrix("spectra");
  const size_t k = spectra.rows();
  const SidePlan elution = readSidePlan(request.record("concentrationPlan"), k, x.rows());
  const size_t runs = elution.borders.size() - 1;
  const Parafac2Settings settings{elution.borders,
                                  readSidePlan(request.record("amountPlan"), k, runs),
                                  readSidePlan(request.record("spectraPlan"), k, spectra.columns()),
                                  request.has("coupling") ? std::optional(elution) : std::nullopt,
                                  request.has("coupling") ? request.number("coupling") : 0,
                                  request.flag("holdModel"),
                                  request.flag("accelerate"),
                                  readStopRule(request.record("stop")),
                                  request.has("basis") ? request.matrix("basis") : Matrix(),
                                  request.number("outside")};
  require(k > 0 && request.matrix("concentrations").hasShape(k, x.rows()) &&
              (settings.basis.empty() ? spectra.columns() == x.columns()
                                      : settings.basis.hasShape(x.columns(), spectra.columns())),
          "a start that matches the data");
  Loadings start = startParafac2(settings.borders, spectra, request.matrix("concentrations"));
  if (request.has("amounts")) start[kAmounts] = request.matrix("amounts");
  if (request.has("overlapRoot")) start[kOverlapRoot] = request.matrix("overlapRoot");
  require(start[kAmounts].hasShape(k, runs) && start[kOverlapRoot].hasShape(k, k), "a start for every run");
  Observations observations(context, x, readWeighting(request));
  return toRecord(fitParafac2(context, observations, settings, std::move(start)),
                  observations.sumOfSquares() + settings.outside);
});

}  // namespace
}  // namespace curveres
