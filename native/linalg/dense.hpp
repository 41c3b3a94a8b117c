#pragma once

#include <vector>

#include "base/matrix.hpp"

// LAPACK behind checked functions. Each refuses NaN and infinity, on which LAPACK can hang, and runs on the
// calling thread.
namespace curveres {

enum class Op { kPlain, kTransposed };
Matrix multiply(const Matrix& a, const Matrix& b, Op opA = Op::kPlain, Op opB = Op::kPlain);

// a = u diag(values) vt, values descending. The largest entry of each row of vt is positive.
struct Svd {
  Matrix u;
  std::vector<double> values;
  Matrix vt;
};
Svd thinSvd(const Matrix& a);
Svd leadingPart(const Svd& svd, size_t rank);
void fixSigns(Svd& svd);

// Values descending, with one eigenvector to a row.
struct SymmetricEigen {
  std::vector<double> values;
  Matrix vectors;
};
SymmetricEigen symmetricEigen(const Matrix& a);

// Right eigenvectors of unit length, one to a row, in LAPACK's order.
struct GeneralEigen {
  std::vector<double> real, imaginary;
  Matrix realVectors, imaginaryVectors;
};
GeneralEigen generalEigen(const Matrix& a);

// Thin: q has min(rows, columns) orthonormal columns.
struct Qr {
  Matrix q, r;
};
Qr thinQr(const Matrix& a);

// The singular values of left' right, for two matrices of a few rows, without forming the product.
std::vector<double> productSingularValues(const Matrix& left, const Matrix& right);

// Singular values up to `rcond` times the largest count as zero; a negative `rcond` means rounding level.
struct PseudoInverse {
  Matrix matrix;
  size_t rank;
  std::vector<double> singularValues;
};
PseudoInverse pseudoInverse(const Matrix& a, double rcond = -1);

}  // namespace curveres
