#include "linalg/dense.hpp"

#include <algorithm>
#include <climits>
#include <cmath>
#include <limits>
#include <string>

#include "base/error.hpp"
#include "linalg/lapack.hpp"

// A row-major matrix is its own transpose to Fortran, which saves most copies here.
namespace curveres {
namespace {

int toInt(double size) {
  if (size > INT_MAX)
    throw Error("TOO_LARGE", "The matrix is too large for LAPACK. Ask for fewer components.");
  return static_cast<int>(size);
}
int toInt(size_t size) { return toInt(static_cast<double>(size)); }

void requireUsable(const Matrix& a) {
  require(!a.empty(), "a matrix with at least one cell");
  if (!a.allFinite()) {
    throw Error("NUMERICAL_FAILURE", "A decomposition met NaN or infinity. Scale the data towards 1.");
  }
}

void requireSuccess(int info, const char* routine) {
  if (info == 0) return;
  throw Error("NUMERICAL_FAILURE", std::string("LAPACK's ") + routine + " failed with status " +
                                       std::to_string(info) +
                                       ". Scale the data towards 1, or try fewer components.");
}

// Calls `routine(work, length, info)` to ask for its workspace, then to run.
template <class Routine>
int withWorkspace(const Routine& routine) {
  int info = 0;
  int length = -1;
  double wanted = 0;
  routine(&wanted, &length, &info);
  if (info != 0) return info;
  length = std::max(toInt(wanted), 1);
  std::vector<double> work(length);
  routine(work.data(), &length, &info);
  return info;
}

bool largestIsNegative(std::span<const double> values) {
  return *std::max_element(values.begin(), values.end(),
                           [](double a, double b) { return std::abs(a) < std::abs(b); }) < 0;
}

}  // namespace

Matrix multiply(const Matrix& a, const Matrix& b, Op opA, Op opB) {
  const bool plainA = opA == Op::kPlain;
  const bool plainB = opB == Op::kPlain;
  const size_t inner = plainA ? a.columns() : a.rows();
  require(inner == (plainB ? b.rows() : b.columns()), "factors with the same inner size");
  Matrix product(plainA ? a.rows() : a.columns(), plainB ? b.columns() : b.rows());
  if (product.empty() || inner == 0) return product;
  const int m = toInt(product.columns()), n = toInt(product.rows()), k = toInt(inner);
  const int lda = toInt(a.stride()), ldb = toInt(b.stride()), ldc = toInt(product.stride());
  const double one = 1, zero = 0;
  lapack::dgemm(plainB ? "N" : "T", plainA ? "N" : "T", &m, &n, &k, &one, b.row(0), &ldb, a.row(0), &lda,
                &zero, product.row(0), &ldc, 1, 1);
  return product;
}

void fixSigns(Svd& svd) {
  for (size_t j = 0; j < svd.values.size(); ++j) {
    if (!largestIsNegative(svd.vt.span(j))) continue;
    svd.vt.scaleRow(j, -1);
    for (size_t i = 0; i < svd.u.rows(); ++i) svd.u(i, j) = -svd.u(i, j);
  }
}

Svd thinSvd(const Matrix& a) {
  requireUsable(a);
  // LAPACK is several times faster on a tall matrix than on a wide one.
  const bool flipped = a.rows() > a.columns();
  const auto wideCopy = [&] { return flipped ? a.transposed() : a; };
  Matrix work = wideCopy();
  const size_t rank = work.rows();
  Svd svd{Matrix(rank, rank), std::vector<double>(rank), Matrix(rank, work.columns())};
  const int m = toInt(work.columns()), n = toInt(rank), lda = toInt(work.stride()),
            ldu = toInt(svd.u.stride());
  std::vector<int> indices(8 * rank);
  int status = withWorkspace([&](double* space, const int* length, int* info) {
    lapack::dgesdd("S", &m, &n, work.row(0), &lda, svd.values.data(), svd.vt.row(0), &lda, svd.u.row(0), &ldu,
                   space, length, indices.data(), info, 1);
  });
  if (status > 0) {
    // Divide and conquer fails on rare matrices that QR iteration solves.
    work = wideCopy();
    status = withWorkspace([&](double* space, const int* length, int* info) {
      lapack::dgesvd("S", "S", &m, &n, work.row(0), &lda, svd.values.data(), svd.vt.row(0), &lda,
                     svd.u.row(0), &ldu, space, length, info, 1, 1);
    });
  }
  requireSuccess(status, "SVD");
  work = Matrix();
  if (flipped) svd = {svd.vt.transposed(), svd.values, svd.u.transposed()};
  fixSigns(svd);
  return svd;
}

Svd leadingPart(const Svd& svd, size_t rank) {
  require(rank <= svd.values.size(), "a rank within the matrix's size");
  return {svd.u.block(0, svd.u.rows(), 0, rank),
          {svd.values.data(), svd.values.data() + rank},
          svd.vt.block(0, rank, 0, svd.vt.columns())};
}

SymmetricEigen symmetricEigen(const Matrix& a) {
  requireUsable(a);
  require(a.rows() == a.columns(), "a square matrix");
  const size_t size = a.rows();
  SymmetricEigen eigen{std::vector<double>(size), a};
  Matrix& vectors = eigen.vectors;
  const int n = toInt(size), lda = toInt(a.stride()), indexCount = 3 + 5 * n;
  std::vector<int> indices(indexCount);
  const int status = withWorkspace([&](double* space, const int* length, int* info) {
    lapack::dsyevd("V", "U", &n, vectors.row(0), &lda, eigen.values.data(), space, length, indices.data(),
                   &indexCount, info, 1, 1);
  });
  requireSuccess(status, "symmetric eigensolver");
  std::reverse(eigen.values.begin(), eigen.values.end());
  for (size_t j = 0; j < size / 2; ++j) {
    std::swap_ranges(vectors.row(j), vectors.row(j + 1), vectors.row(size - 1 - j));
  }
  for (size_t j = 0; j < size; ++j) {
    if (largestIsNegative(vectors.span(j))) vectors.scaleRow(j, -1);
  }
  return eigen;
}

GeneralEigen generalEigen(const Matrix& a) {
  requireUsable(a);
  require(a.rows() == a.columns(), "a square matrix");
  const size_t size = a.rows();
  Matrix work = a.transposed();
  GeneralEigen eigen{std::vector<double>(size), std::vector<double>(size), Matrix(size, size),
                     Matrix(size, size)};
  const int n = toInt(size), lda = toInt(work.stride()), one = 1;
  const int status = withWorkspace([&](double* space, const int* length, int* info) {
    lapack::dgeev("N", "V", &n, work.row(0), &lda, eigen.real.data(), eigen.imaginary.data(), nullptr, &one,
                  eigen.realVectors.row(0), &lda, space, length, info, 1, 1);
  });
  requireSuccess(status, "eigensolver");
  // LAPACK packs a conjugate pair as a real part followed by an imaginary part.
  for (size_t j = 0; j + 1 < size; ++j) {
    if (eigen.imaginary[j] <= 0) continue;
    for (size_t i = 0; i < size; ++i) {
      eigen.imaginaryVectors(j, i) = eigen.realVectors(j + 1, i);
      eigen.imaginaryVectors(j + 1, i) = -eigen.realVectors(j + 1, i);
      eigen.realVectors(j + 1, i) = eigen.realVectors(j, i);
    }
  }
  return eigen;
}

Qr thinQr(const Matrix& a) {
  requireUsable(a);
  const size_t rank = std::min(a.rows(), a.columns());
  Matrix work = a.transposed();
  std::vector<double> reflectors(rank);
  const int m = toInt(a.rows()), n = toInt(a.columns()), k = toInt(rank), lda = toInt(work.stride());
  int status = withWorkspace([&](double* space, const int* length, int* info) {
    lapack::dgeqrf(&m, &n, work.row(0), &lda, reflectors.data(), space, length, info);
  });
  requireSuccess(status, "QR");
  Matrix r(rank, a.columns());
  for (size_t i = 0; i < rank; ++i) {
    for (size_t j = i; j < a.columns(); ++j) r(i, j) = work(j, i);
  }
  status = withWorkspace([&](double* space, const int* length, int* info) {
    lapack::dorgqr(&m, &k, &k, work.row(0), &lda, reflectors.data(), space, length, info);
  });
  requireSuccess(status, "QR");
  return {work.block(0, rank, 0, a.rows()).transposed(), std::move(r)};
}

std::vector<double> productSingularValues(const Matrix& left, const Matrix& right) {
  return thinSvd(
             multiply(thinQr(left.transposed()).r, thinQr(right.transposed()).r, Op::kPlain, Op::kTransposed))
      .values;
}

PseudoInverse pseudoInverse(const Matrix& a, double rcond) {
  Svd svd = thinSvd(a);
  if (rcond < 0) {
    rcond = std::numeric_limits<double>::epsilon() * static_cast<double>(std::max(a.rows(), a.columns()));
  }
  size_t rank = 0;
  for (size_t j = 0; j < svd.values.size(); ++j) {
    const bool kept = svd.values[j] > rcond * svd.values.front();
    svd.vt.scaleRow(j, kept ? 1 / svd.values[j] : 0);
    rank += kept ? 1 : 0;
  }
  return {multiply(svd.vt, svd.u, Op::kTransposed, Op::kTransposed), rank, std::move(svd.values)};
}

}  // namespace curveres
