#pragma once

#include <span>

#include "base/context.hpp"
#include "base/matrix.hpp"

namespace curveres {

// Where entry (i, j) of a symmetric matrix lies in its packed lower triangle.
constexpr size_t pairIndex(size_t i, size_t j) { return i >= j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i; }
constexpr size_t pairCount(size_t unknowns) { return unknowns * (unknowns + 1) / 2; }

// Reads a table with a column per problem, or with one column for all of them.
inline double valueFor(const Matrix& table, size_t row, size_t problem) {
  return table(row, table.columns() == 1 ? 0 : problem);
}

// Some columns of such a table, with one for each problem.
inline Matrix perProblem(const Matrix& table, size_t begin, size_t count) {
  Matrix values(table.rows(), count);
  for (size_t j = 0; j < table.rows(); ++j) {
    for (size_t i = 0; i < count; ++i) values(j, i) = valueFor(table, j, begin + i);
  }
  return values;
}

// Many small problems min x'Gx - 2b'x, one to a column. Unweighted problems share one G.
struct NormalEquations {
  Matrix gram;  // packed pairs x (problems or 1)
  Matrix rhs;   // unknowns x problems

  size_t unknowns() const { return rhs.rows(); }
  size_t problems() const { return rhs.columns(); }
  double gramAt(size_t i, size_t j, size_t problem) const { return valueFor(gram, pairIndex(i, j), problem); }

  // b - Gx for one unknown, in the problems from `begin` on.
  void descent(const Matrix& x, size_t unknown, size_t begin, std::span<double> out) const;
  // The sum of x'Gx - 2b'x: the residual sum of squares, less that of the data.
  double objective(const Matrix& x) const;
  NormalEquations slice(size_t begin, size_t count) const;
};

// The product of each two profiles over `width` points from `begin` on, a row for each pair.
void multiplyPairs(const Matrix& profiles, size_t begin, size_t width, Matrix& pairs);

// profiles profiles', packed into one column.
Matrix packedGram(const Matrix& profiles);
// The same in parallel, for profiles that may be long.
Matrix packedGram(const Context& context, const Matrix& profiles);

}  // namespace curveres
