#include "solvers/multiway/multilinear.hpp"

#include <algorithm>

#include "kernels/passes.hpp"
#include "linalg/dense.hpp"

namespace curveres {
namespace {

std::span<const Matrix> allButLastMode(const Loadings& loadings) {
  return {loadings.data(), loadings.size() - 1};
}

// The product, entry by entry, of the packed Gram matrices of all modes but one.
Matrix gramWithout(const Loadings& loadings, size_t mode) {
  const size_t components = loadings[0].rows();
  Matrix product(pairCount(components), 1);
  for (size_t i = 0; i < components; ++i) {
    for (size_t j = 0; j <= i; ++j) {
      double entry = 1;
      for (size_t each = 0; each < loadings.size(); ++each) {
        if (each != mode) entry *= dotRows(loadings[each], i, loadings[each], j);
      }
      product(pairIndex(i, j), 0) = entry;
    }
  }
  return product;
}

}  // namespace

NormalEquations Multilinear::equations(const Loadings& loadings, size_t mode) {
  Loadings projected;
  for (size_t each = 0; each < bases_.size(); ++each)
    projected.push_back(multiply(loadings[each], bases_[each], Op::kPlain, Op::kTransposed));
  const Loadings& seen = bases_.empty() ? loadings : projected;
  const bool weighted = observations_.weights() != nullptr;

  NormalEquations result;
  if (mode + 1 == seen.size()) {
    result = observations_.columnEquations(khatriRao(allButLastMode(seen), seen[0].rows()));
  } else {
    if (mode == 0) rows_ = &observations_.rowEquations(seen.back());
    result.rhs = contractAllBut(rows_->rhs, allButLastMode(seen), mode);
    if (weighted) {
      Loadings pairs;
      for (const Matrix& profiles : allButLastMode(seen)) {
        pairs.emplace_back(pairCount(profiles.rows()), profiles.columns());
        multiplyPairs(profiles, 0, profiles.stride(), pairs.back());
      }
      result.gram = contractAllBut(rows_->gram, pairs, mode);
    }
  }
  if (!weighted) result.gram = gramWithout(loadings, mode);
  if (!bases_.empty()) result.rhs = multiply(result.rhs, bases_[mode]);
  return result;
}

double Multilinear::loss(const Loadings& loadings, size_t mode, const NormalEquations& equations) {
  if (!bases_.empty()) return outside_ + lossFrom(observations_, equations, loadings[mode], {});
  return outside_ + lossFrom(observations_, equations, loadings[mode], [&] {
           return observations_.loss(khatriRao(allButLastMode(loadings), loadings[0].rows()),
                                     loadings.back());
         });
}

}  // namespace curveres
