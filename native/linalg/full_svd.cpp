#include "linalg/full_svd.hpp"

#include <algorithm>
#include <vector>

#include "linalg/cholesky_svd.hpp"

namespace curveres {
namespace {

// Length times width squared: what LAPACK gets through in about ten milliseconds.
constexpr size_t kWorkPerBlock = size_t{1} << 25;

size_t blockLength(size_t width) { return std::max(2 * width, kWorkPerBlock / (width * width)); }

// The triangles of the blocks' QR decompositions, stacked, have the singular values and right vectors of the
// whole (Demmel, Grigori, Hoemmen and Langou, SIAM J. Sci. Comput. 2012).
Svd blockedSvd(const Context& context, const Matrix& x) {
  const size_t width = x.columns();
  const size_t blocks = (x.rows() + blockLength(width) - 1) / blockLength(width);
  const auto border = [&](size_t block) { return block * x.rows() / blocks; };
  std::vector<Matrix> bases(blocks);
  Matrix triangles(blocks * width, width);
  context.parallelFor(blocks, [&](size_t block) {
    Qr qr = thinQr(x.block(border(block), border(block + 1) - border(block), 0, width));
    triangles.setBlock(block * width, 0, qr.r);
    bases[block] = std::move(qr.q);
  });
  context.throwIfCancelled();
  Svd svd = blocks == 1 ? thinSvd(triangles) : blockedSvd(context, triangles);
  Matrix u(x.rows(), width);
  context.parallelFor(blocks, [&](size_t block) {
    u.setBlock(border(block), 0, multiply(bases[block], svd.u.block(block * width, width, 0, width)));
    bases[block] = Matrix();
  });
  svd.u = std::move(u);
  return svd;
}

Svd tallSvd(const Context& context, const Matrix& x) {
  std::optional<Svd> svd = choleskySvd(context, x);
  return svd ? std::move(*svd) : blockedSvd(context, x);
}

}  // namespace

Svd fullSvd(const Context& context, const Matrix& x) {
  const size_t width = std::min(x.rows(), x.columns());
  if (width == 0 || std::max(x.rows(), x.columns()) <= blockLength(width)) return thinSvd(x);
  if (x.rows() > x.columns()) return tallSvd(context, x);
  Svd flipped = tallSvd(context, x.transposed());
  Svd svd{flipped.vt.transposed(), std::move(flipped.values), flipped.u.transposed()};
  fixSigns(svd);
  return svd;
}

}  // namespace curveres
