#pragma once

// Included by the files built with wider instructions. It must pull in no inline function: the linker could
// pick their copy of it for a CPU that cannot run it.
#include <cstddef>
#include <cstdint>

namespace curveres {

// Memory for a kernel to draw into the cache while it computes.
struct Upcoming {
  const double* data = nullptr;
  size_t length = 0;
};

// Rows in the layout of Matrix: aligned, and padded with zeros up to `width`.
struct Rows {
  const double* data;
  size_t stride;
  size_t count;
  Upcoming upcoming{};
};

// Coefficient (j, i) is data[j * stride + i * step].
struct Coefficients {
  const double* data;
  size_t stride;
  size_t step;
  size_t count;
};

// A row per unknown (or Gram entry) and a column per problem; or, if `shared`, one column for all problems.
struct PerProblem {
  const double* data;
  size_t stride;
  bool shared;
};

inline constexpr size_t kMaxLaneUnknowns = 24;
inline constexpr size_t kMaxBoxProblems = 64;

// Problems min x'Gx - 2b'x with lower <= x <= upper, and members'x = total if `members` is set.
struct BoxProblems {
  size_t unknowns;
  PerProblem gram;  // the lower triangle, row by row
  PerProblem rhs;
  PerProblem lower;
  PerProblem upper;
  const double* members;
  const double* totals;
  double* x;  // the warm start, then the solution
  size_t xStride;
  Upcoming upcoming;
};

struct TraceGroup;

struct Kernels {
  const char* name;
  // out(j, i) = basis row j . x row i
  void (*project)(Rows x, Rows basis, size_t width, double* out, size_t outStride);
  // out row j += sum over i of coefficient (j, i) times x row i
  void (*accumulate)(Rows x, Coefficients coefficients, size_t width, double* out, size_t outStride);
  double (*dot)(const double* a, const double* b, size_t width);
  void (*multiply)(const double* a, const double* b, size_t width, double* out);
  // Solves `count` problems, a multiple of eight up to kMaxBoxProblems, one to a vector lane. Returns a bit
  // for each that it left untouched because it is ill-conditioned or its pivoting did not settle.
  uint64_t (*solveBoxes)(const BoxProblems& problems, size_t count);
  // Fits the baselines of a group once, and weighs its points for the next fit.
  void (*refitBaselines)(const TraceGroup& group);
  // Independent multiply-adds in registers, as fast as the CPU can. Returns how many operations that was.
  double (*peakArithmetic)(size_t rounds);
};

extern const Kernels kPortableKernels;
extern const Kernels kAvx2Kernels;
extern const Kernels kAvx512Kernels;

// The path in use: the widest that the CPU runs, unless another was selected.
const Kernels& kernels();

}  // namespace curveres
