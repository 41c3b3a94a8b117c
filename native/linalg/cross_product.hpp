#pragma once

#include <vector>

#include "base/context.hpp"
#include "base/matrix.hpp"
#include "linalg/dense.hpp"

// Decompositions through the cross product. They are as quick in the noise as above it, where iterative
// ones crawl, but lose singular values below about 1e-7 of the first.
namespace curveres {

// Adds the cross product of rows `begin` to `end` of x to the lower triangle of `sum`.
void addCrossProduct(const Matrix& x, size_t begin, size_t end, Matrix& sum);

// The lower triangle of x'x.
Matrix crossProduct(const Context& context, const Matrix& x);

// The `count` largest eigenvalues, descending and none below zero, from the lower triangle.
std::vector<double> leadingEigenvalues(Matrix a, size_t count);

// The same with their eigenvectors.
SymmetricEigen leadingEigen(Matrix a, size_t count);

// x is close to scores' loadings. The loadings are orthonormal, or zero where the data hold nothing more.
struct LeadingAxes {
  std::vector<double> squares;  // of the singular values
  Matrix scores, loadings;
};
LeadingAxes leadingAxes(const Context& context, const Matrix& x, size_t count);

}  // namespace curveres
