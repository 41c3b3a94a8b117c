#include <numeric>

#include "addon/operation.hpp"
#include "base/cpu_limit.hpp"
#include "kernels/kernels.hpp"

// What the machine allows, as the pool and the benchmarks see it.
namespace curveres {
namespace {

const Operation kCgroupCores("cgroupCores", [](Context&, const Record& request) {
  return Record().setCount("cores", cgroupCores(request.text("root")));
});

const Operation kPeakArithmetic("peakArithmetic", [](Context& context, const Record&) {
  constexpr size_t kRounds = 100000;
  std::vector<double> operations(32 * Pool::instance().size());
  context.parallelFor(operations.size(),
                      [&](size_t piece) { operations[piece] = kernels().peakArithmetic(kRounds); });
  return Record().set("operations", std::reduce(operations.begin(), operations.end()));
});

}  // namespace
}  // namespace curveres
