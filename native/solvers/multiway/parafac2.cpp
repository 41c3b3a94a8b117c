#include "solvers/multiway/parafac2.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/passes.hpp"
#include "linalg/dense.hpp"
#include "linalg/polar.hpp"
#include "solvers/constraints/half_step.hpp"

namespace curveres {
namespace {

// An absent component keeps this share of its largest amount while P is found, so that it can come back.
constexpr double kTrace = 1e-7;
// Sweeps over H and the amounts for each pass over the data; they cost next to nothing.
constexpr int kInnerSweeps = 3;
// Roughly the multiplications that are worth a thread's while.
constexpr size_t kCostPerChunk = 30'000;

double dotWithin(const Matrix& a, size_t i, const Matrix& b, size_t j, size_t begin, size_t end) {
  return std::transform_reduce(a.row(i) + begin, a.row(i) + end, b.row(j) + begin, 0.0);
}

void setToProduct(Matrix& target, const Matrix& mixing, const Matrix& rows) {
  target.setZero();
  addCombinations(target, coefficientsOf(mixing), rows);
}

// Adds factor times row j of `values` to that of `target`.
void addToRow(Matrix& target, size_t j, double factor, const Matrix& values) {
  kernels().accumulate(rowsOf(values, j, j + 1), {&factor, 0, 0, 1}, values.stride(), target.row(j), 0);
}

class Parafac2 {
 public:
  Parafac2(Context& context, Observations& observations, const Parafac2Settings& settings, Loadings start)
      : context_(context),
        observations_(observations),
        settings_(settings),
        k_(start[kSpectra].rows()),
        runs_(settings.borders.size() - 1),
        free_(freePlan(k_)),
        iterates_(std::move(start), settings.accelerate) {
    for (size_t run = 0; run < runs_; ++run)
      frames_.emplace_back(k_, settings.borders[run + 1] - settings.borders[run]);
    pieces_ = frames_;
  }

  ParafacResult run() {
    Convergence convergence(context_, settings_.stop, settings_.accelerate ? kExtrapolationWindow : 1);
    const double total = observations_.sumOfSquares() + settings_.outside;
    for (size_t iteration = 1;; ++iteration) {
      sweep(iteration);
      if (!convergence.record(std::sqrt(iterates_.current().objective / total))) break;
    }
    return {iterates_.best(), convergence.history(), convergence.stopReason()};
  }

 private:
  void sweep(size_t iteration) {
    Iterate trial{iterates_.lead(), 0, true, iteration};
    Loadings& model = trial.loadings;
    const Matrix& basis = settings_.basis;
    NormalEquations& rows = observations_.rowEquations(
        basis.empty() ? model[kSpectra] : multiply(model[kSpectra], basis, Op::kPlain, Op::kTransposed));
    const Matrix gram = packedGram(model[kSpectra]);
    if (observations_.weights() == nullptr) rows.gram = gram;

    std::vector<double> strains(k_);
    if (settings_.concentrations && settings_.coupling == 0) {
      solveConcentrations(trial, rows);
    } else if (settings_.concentrations) {
      strains = solveCoupled(trial, rows, gram);
    } else {
      if (observations_.weights() != nullptr) fillInMissing(rows, gram, model[kConcentrations]);
      model[kConcentrations] = fitStructure(model, rows.rhs, gram);
    }
    solveSpectra(trial, strains);
    iterates_.offer(std::move(trial));
  }

  // The right-hand sides that the data would give with the model in their missing cells.
  void fillInMissing(NormalEquations& rows, const Matrix& gram, const Matrix& concentrations) const {
    std::vector<double> descent(rows.problems());
    for (size_t j = 0; j < k_; ++j) {
      rows.descent(concentrations, j, 0, descent);
      std::copy(descent.begin(), descent.end(), rows.rhs.row(j));
      for (size_t other = 0; other < k_; ++other) {
        for (size_t i = 0; i < descent.size(); ++i)
          rows.rhs(j, i) += gram(pairIndex(j, other), 0) * concentrations(other, i);
      }
    }
  }

  // Visits the runs from `first` to `end`, a batch at a time, in parallel.
  template <class Visit>
  void forBatches(const Visit& visit) const {
    const size_t cost = kPolarBatch * k_ * k_ * (settings_.borders.back() / runs_ + 8 * k_);
    const size_t step = kPolarBatch * (kCostPerChunk / (cost + 1) + 1);
    context_.parallelFor(ceilDivide(runs_, step), [&](size_t chunk) {
      for (size_t first = chunk * step; first < std::min(runs_, (chunk + 1) * step); first += kPolarBatch)
        visit(first, std::min(first + kPolarBatch, runs_));
    });
  }

  // One round of the direct fit (Kiers, ten Berge and Bro, J. Chemometr. 1999) to rows whose equations share
  // `gram`. Returns P_i H D_i for all runs.
  Matrix fitStructure(Loadings& model, const Matrix& rhs, const Matrix& gram) {
    const Matrix& amounts = model[kAmounts];
    const Matrix& root = model[kOverlapRoot];
    std::vector<double> traces(k_);
    for (size_t j = 0; j < k_; ++j) traces[j] = kTrace * std::sqrt(dotRows(amounts, j, amounts, j));
    Matrix projected(k_, runs_ * k_);
    forBatches([&](size_t first, size_t end) {
      Matrix mixing(k_, k_);
      for (size_t run = first; run < end; ++run) {
        Matrix& piece = pieces_[run];
        for (size_t j = 0; j < k_; ++j) {
          std::copy_n(rhs.row(j) + settings_.borders[run], piece.columns(), piece.row(j));
          const double amount = amounts(j, run) != 0 ? amounts(j, run) : traces[j];
          for (size_t axis = 0; axis < k_; ++axis) mixing(axis, j) = amount * root(j, axis);
        }
        setToProduct(frames_[run], mixing, piece);
      }
      orthonormaliseNearest({&frames_[first], end - first});
      for (size_t run = first; run < end; ++run) {
        kernels().project(rowsOf(frames_[run]), rowsOf(pieces_[run]), frames_[run].stride(),
                          projected.row(0) + run * k_, projected.stride());
      }
    });
    for (int inner = 0; inner < (settings_.accelerate ? kInnerSweeps : 1); ++inner) {
      if (!settings_.holdModel) solveSmall(model, kOverlapRoot, free_, projected, gram);
      solveSmall(model, kAmounts, settings_.amounts, projected, gram);
    }
    Matrix structured(k_, rhs.columns());
    forBatches([&](size_t first, size_t end) {
      Matrix mixing(k_, k_);
      for (size_t run = first; run < end; ++run) {
        for (size_t j = 0; j < k_; ++j) {
          for (size_t axis = 0; axis < k_; ++axis) mixing(j, axis) = amounts(j, run) * root(j, axis);
        }
        setToProduct(pieces_[run], mixing, frames_[run]);
        structured.setBlock(0, settings_.borders[run], pieces_[run]);
      }
    });
    return structured;
  }

  void solveSmall(Loadings& model, Parafac2Set set, const SidePlan& plan, const Matrix& projected,
                  const Matrix& gram) {
    NormalEquations equations{packedGram(model[set == kOverlapRoot ? kAmounts : kOverlapRoot]),
                              contractAllBut(projected, {model.data(), 2}, set)};
    for (size_t pair = 0; pair < gram.rows(); ++pair) equations.gram(pair, 0) *= gram(pair, 0);
    solveSide(context_, plan, equations, false, model[set]);
  }

  void solveConcentrations(Iterate& trial, const NormalEquations& rows) {
    const Iterate& current = iterates_.current();
    Matrix& concentrations = trial.loadings[kConcentrations] = current.loadings[kConcentrations];
    trial.feasible =
        solveSide(context_, settings_.concentrations.value(), rows, current.feasible, concentrations);
  }

  // Flexible coupling, after Cohen and Bro (LVA/ICA 2018). The penalty here is coupling * |s|^2 |c - z|^2 for
  // each component, which no rescaling can shrink. Returns each one's factor on |s|^2.
  std::vector<double> solveCoupled(Iterate& trial, NormalEquations& rows, const Matrix& gram) {
    const Matrix& concentrations = trial.loadings[kConcentrations];
    Matrix stiffness(gram.rows(), 1);
    Matrix pulled = concentrations;
    for (size_t j = 0; j < k_; ++j) {
      stiffness(pairIndex(j, j), 0) = settings_.coupling * gram(pairIndex(j, j), 0);
      pulled.scaleRow(j, stiffness(pairIndex(j, j), 0));
    }
    Matrix structured = fitStructure(trial.loadings, pulled, stiffness);
    for (size_t j = 0; j < k_; ++j) {
      const double pull = stiffness(pairIndex(j, j), 0);
      for (double& entry : rows.gram.span(pairIndex(j, j))) entry += pull;
      addToRow(rows.rhs, j, pull, structured);
    }
    solveConcentrations(trial, rows);
    std::vector<double> strains(k_);
    for (size_t j = 0; j < k_; ++j) {
      addToRow(structured, j, -1, concentrations);
      strains[j] = settings_.coupling * dotRows(structured, j, structured, j);
    }
    return strains;
  }

  void solveSpectra(Iterate& trial, const std::vector<double>& strains) {
    const Matrix& concentrations = trial.loadings[kConcentrations];
    Matrix& spectra = trial.loadings[kSpectra] = iterates_.current().loadings[kSpectra];
    NormalEquations columns = observations_.columnEquations(concentrations);
    if (!settings_.basis.empty()) columns.rhs = multiply(columns.rhs, settings_.basis);
    if (!settings_.holdModel) {
      NormalEquations penalised = columns;
      for (size_t j = 0; j < k_; ++j) {
        for (double& entry : penalised.gram.span(pairIndex(j, j))) entry += strains[j];
      }
      trial.feasible =
          solveSide(context_, settings_.spectra, penalised, iterates_.current().feasible, spectra) &&
          trial.feasible;
    }
    std::function<double()> inFull;
    if (settings_.basis.empty()) inFull = [&] { return observations_.loss(concentrations, spectra); };
    trial.objective = settings_.outside + lossFrom(observations_, columns, spectra, inFull);
    for (size_t j = 0; j < k_; ++j) trial.objective += strains[j] * dotRows(spectra, j, spectra, j);
  }

  Context& context_;
  Observations& observations_;
  const Parafac2Settings& settings_;
  size_t k_, runs_;
  SidePlan free_;
  IterateTracker iterates_;
  // For each run, in rows of its own length: P_i', and room for its part of any profiles.
  std::vector<Matrix> frames_, pieces_;
};

}  // namespace

Loadings startParafac2(const std::vector<size_t>& borders, Matrix spectra, Matrix concentrations) {
  const size_t k = spectra.rows();
  Matrix amounts(k, borders.size() - 1);
  for (size_t j = 0; j < k; ++j) {
    for (size_t run = 0; run < amounts.columns(); ++run)
      amounts(j, run) =
          std::sqrt(dotWithin(concentrations, j, concentrations, j, borders[run], borders[run + 1]));
  }
  // The cosine between two profiles, averaged over the runs that hold both.
  Matrix cosines(k, k);
  for (size_t i = 0; i < k; ++i) {
    for (size_t j = 0; j < k; ++j) {
      const double most = dotRows(amounts, i, amounts, j);
      cosines(i, j) =
          most > 0 ? dotRows(concentrations, i, concentrations, j) / most : static_cast<double>(i == j);
    }
  }
  SymmetricEigen eigen = symmetricEigen(cosines);
  for (size_t axis = 0; axis < k; ++axis)
    eigen.vectors.scaleRow(axis, std::sqrt(std::max(eigen.values[axis], kTrace)));
  return {std::move(amounts), eigen.vectors.transposed(), std::move(spectra), std::move(concentrations)};
}

ParafacResult fitParafac2(Context& context, Observations& observations, const Parafac2Settings& settings,
                          Loadings start) {
  return Parafac2(context, observations, settings, std::move(start)).run();
}

}  // namespace curveres
