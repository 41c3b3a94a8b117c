#include "linalg/polar.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "kernels/passes.hpp"
#include "linalg/gram_schmidt.hpp"

// A block is L Q with orthonormal rows in Q. One-sided Jacobi rotations give L = U S V', and the answer is
// U V' Q. Each rotation waits for the roots of the last, so several blocks share the wait.
namespace curveres {
namespace {

constexpr int kMaxSweeps = 30;
// Convergence is quadratic: a sweep that met no larger cosine than this leaves only rounding.
constexpr double kLastCosine = 1e-8;
// Of the block's size: the least that a row of L keeps on the diagonal, so that it has a direction.
constexpr double kLeastDiagonal = 1e-15;
constexpr double kTiny = 1e-300;

// One value from each block.
using Batch = std::array<double, kPolarBatch>;

Batch dot(const Batch* a, const Batch* b, size_t length) {
  Batch sum{};
  for (size_t at = 0; at < length; ++at) {
    for (size_t lane = 0; lane < kPolarBatch; ++lane) sum[lane] += a[at][lane] * b[at][lane];
  }
  return sum;
}

// Rotates two rows of 2k values so that their left halves become orthogonal. Tells whether they nearly were.
bool rotate(Batch* __restrict a, Batch* __restrict b, size_t k) {
  const Batch aa = dot(a, a, k), bb = dot(b, b, k), ab = dot(a, b, k);
  Batch cosine, sine, excess;
#pragma GCC unroll 1
  for (size_t lane = 0; lane < kPolarBatch; ++lane) {
    const double gap = bb[lane] - aa[lane], square = ab[lane] * ab[lane];
    const double tangent =
        2 * ab[lane] / (gap + std::copysign(std::sqrt(gap * gap + 4 * square + kTiny), gap));
    cosine[lane] = 1 / std::sqrt(1 + tangent * tangent);
    sine[lane] = cosine[lane] * tangent;
    excess[lane] = square - kLastCosine * kLastCosine * aa[lane] * bb[lane];
  }
  for (size_t at = 0; at < 2 * k; ++at) {
    for (size_t lane = 0; lane < kPolarBatch; ++lane) {
      const double first = a[at][lane], second = b[at][lane];
      a[at][lane] = cosine[lane] * first - sine[lane] * second;
      b[at][lane] = sine[lane] * first + cosine[lane] * second;
    }
  }
  return std::ranges::max(excess) <= 0;
}

// Takes k rows of L beside the identity, and leaves V' beside U'.
void decompose(std::vector<Batch>& pairs, size_t k) {
  bool settled = false;
  for (int sweep = 0; sweep < kMaxSweeps && !settled; ++sweep) {
    settled = true;
    for (size_t i = 1; i < k; ++i) {
      for (size_t j = 0; j < i; ++j) settled = rotate(&pairs[2 * k * j], &pairs[2 * k * i], k) && settled;
    }
  }
  for (size_t j = 0; j < k; ++j) {
    Batch* row = &pairs[2 * k * j];
    Batch inverse = dot(row, row, k);
    for (double& value : inverse) value = 1 / std::sqrt(value + kTiny);
    for (size_t at = 0; at < k; ++at) {
      for (size_t lane = 0; lane < kPolarBatch; ++lane) row[at][lane] *= inverse[lane];
    }
  }
}

}  // namespace

void orthonormaliseNearest(std::span<Matrix> blocks) {
  const size_t k = blocks[0].rows();
  std::vector<Batch> pairs(2 * k * k);
  Matrix lower(k, k);
  for (size_t lane = 0; lane < blocks.size(); ++lane) {
    orthonormaliseInTurn(blocks[lane], lower);
    const double square = kernels().dot(lower.row(0), lower.row(0), lower.cells().size());
    const double inverse = square > 0 ? 1 / std::sqrt(square) : 0;
    for (size_t j = 0; j < k; ++j) {
      Batch* row = &pairs[2 * k * j];
      for (size_t at = 0; at < j; ++at) row[at][lane] = lower(j, at) * inverse;
      row[j][lane] = std::max(lower(j, j) * inverse, kLeastDiagonal);
      row[k + j][lane] = 1;
    }
  }
  decompose(pairs, k);
  std::vector<Batch> mixing(k * k);
  for (size_t j = 0; j < k; ++j) {
    const Batch* row = &pairs[2 * k * j];
    for (size_t i = 0; i < k; ++i) {
      for (size_t at = 0; at < k; ++at) {
        for (size_t lane = 0; lane < kPolarBatch; ++lane)
          mixing[i * k + at][lane] += row[k + i][lane] * row[at][lane];
      }
    }
  }
  Matrix q;
  for (size_t lane = 0; lane < blocks.size(); ++lane) {
    q = blocks[lane];
    blocks[lane].setZero();
    addCombinations(blocks[lane], {&mixing[0][lane], k * kPolarBatch, kPolarBatch, k}, q);
  }
}

}  // namespace curveres
