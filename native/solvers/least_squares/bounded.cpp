#include "solvers/least_squares/bounded.hpp"

#include <algorithm>
#include <atomic>
#include <optional>

#include "base/chunks.hpp"
#include "solvers/least_squares/active_set.hpp"

namespace curveres {
namespace {

PerProblem viewFrom(const Matrix& table, size_t problem) {
  const bool shared = table.columns() == 1;
  return {table.row(0) + (shared ? 0 : problem), table.stride(), shared};
}

// Column 0 of the equations is problem `firstEquation`.
size_t solveRange(const NormalEquations& equations, size_t firstEquation, const Region& region, size_t begin,
                  size_t end, Matrix& x, Upcoming upcoming) {
  const size_t unknowns = equations.unknowns();
  std::optional<ActiveSetSolver> fallback;
  size_t unproven = 0;
  for (size_t first = begin; first < end; first += kMaxBoxProblems) {
    const size_t count = std::min(kMaxBoxProblems, end - first);
    const BoxProblems problems{unknowns,
                               viewFrom(equations.gram, first - firstEquation),
                               viewFrom(equations.rhs, first - firstEquation),
                               viewFrom(region.lower, first),
                               viewFrom(region.upper, first),
                               region.closed() ? region.members.data() : nullptr,
                               region.closed() ? region.totals.row(0) + first : nullptr,
                               x.row(0) + first,
                               x.stride(),
                               first == begin ? upcoming : Upcoming{}};
    const uint64_t unsolved =
        unknowns <= kMaxLaneUnknowns ? kernels().solveBoxes(problems, padded(count)) : UINT64_MAX;
    for (size_t lane = 0; unsolved != 0 && lane < count; ++lane) {
      if ((unsolved >> lane & 1U) == 0) continue;
      if (!fallback) fallback.emplace(unknowns);
      if (!fallback->solve(equations, region, first + lane, x, firstEquation)) ++unproven;
    }
  }
  // The kernel also solved the padding.
  if (end == x.columns()) {
    for (size_t j = 0; j < unknowns; ++j) std::fill(x.row(j) + end, x.row(j + 1), 0.0);
  }
  return unproven;
}

}  // namespace

size_t solveBounded(const NormalEquations& equations, const Region& region, size_t begin, size_t end,
                    Matrix& x, Upcoming upcoming) {
  return solveRange(equations, begin, region, begin, end, x, upcoming);
}

size_t solveBounded(const Context& context, const NormalEquations& equations, const Region& region,
                    Matrix& x) {
  const size_t unknowns = equations.unknowns();
  const Chunks chunks(equations.problems(), unknowns * unknowns * (unknowns / 8 + 1));
  std::atomic<size_t> unproven = 0;
  context.parallelFor(chunks.count(), [&](size_t chunk) {
    unproven += solveRange(equations, 0, region, chunks.begin(chunk), chunks.end(chunk), x, {});
  });
  return unproven;
}

}  // namespace curveres
