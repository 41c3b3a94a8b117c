#include "solvers/bounded.hpp"

#include <algorithm>
#include <atomic>
#include <optional>

#include "base/chunks.hpp"
#include "kernels/kernels.hpp"
#include "solvers/active_set.hpp"

namespace curveres {
namespace {

PerProblem viewOf(const Matrix& table) { return {table.row(0), table.stride(), table.columns() == 1}; }

}  // namespace

size_t solveBounded(const NormalEquations& equations, const Region& region, size_t begin, size_t end,
                    Matrix& x) {
  const size_t unknowns = equations.unknowns();
  const BoxProblems problems{unknowns,
                             viewOf(equations.gram),
                             viewOf(equations.rhs),
                             viewOf(region.lower),
                             viewOf(region.upper),
                             region.closed() ? region.members.data() : nullptr,
                             region.totals.row(0),
                             x.row(0),
                             x.stride()};
  std::optional<ActiveSetSolver> fallback;
  size_t unproven = 0;
  for (size_t first = begin; first < end; first += kRowAlignment) {
    const unsigned unsolved = unknowns <= kMaxLaneUnknowns ? kernels().solveBoxes(problems, first) : ~0U;
    if (unsolved == 0) continue;
    if (!fallback) fallback.emplace(unknowns);
    for (size_t problem = first; problem < std::min(first + kRowAlignment, end); ++problem) {
      if ((unsolved >> (problem - first) & 1U) == 0) continue;
      if (!fallback->solve(equations, region, problem, x)) ++unproven;
    }
  }
  // The kernel also solved the padding.
  if (end == x.columns()) {
    for (size_t j = 0; j < unknowns; ++j) std::fill(x.row(j) + end, x.row(j + 1), 0.0);
  }
  return unproven;
}

size_t solveBounded(const Context& context, const NormalEquations& equations, const Region& region,
                    Matrix& x) {
  const size_t unknowns = equations.unknowns();
  const Chunks chunks(equations.problems(), unknowns * unknowns * (unknowns / 8 + 1));
  std::atomic<size_t> unproven = 0;
  context.parallelFor(chunks.count(), [&](size_t chunk) {
    unproven += solveBounded(equations, region, chunks.begin(chunk), chunks.end(chunk), x);
  });
  return unproven;
}

}  // namespace curveres
