#include "solvers/bilinear/pull_penalty.hpp"

#include <numeric>

namespace curveres {
namespace {

double meanOf(std::span<const double> values) {
  return std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
}

}  // namespace

double PullPenalty::value(const Matrix& concentrations, const Matrix& spectra) const {
  double sum = 0;
  for (size_t j = 0; j < strength_.rows(); ++j) {
    const double mean = meanOf(concentrations.span(j));
    for (size_t c = 0; c < strength_.columns(); ++c) {
      const double gap = spectra(j, c) * mean - target_(j, c);
      sum += strength_(j, c) * gap * gap;
    }
  }
  return sum;
}

void PullPenalty::addToColumns(const Matrix& concentrations, NormalEquations& equations) const {
  for (size_t j = 0; j < strength_.rows(); ++j) {
    const double mean = meanOf(concentrations.span(j));
    for (size_t c = 0; c < strength_.columns(); ++c) {
      equations.gram(pairIndex(j, j), c) += strength_(j, c) * mean * mean;
      equations.rhs(j, c) += strength_(j, c) * mean * target_(j, c);
    }
  }
}

std::vector<PullPenalty::RowTerm> PullPenalty::rowTerms(const Matrix& concentrations,
                                                        const Matrix& spectra) const {
  std::vector<RowTerm> terms(strength_.rows());
  const auto rows = static_cast<double>(concentrations.columns());
  for (size_t j = 0; j < strength_.rows(); ++j) {
    const double mean = meanOf(concentrations.span(j));
    for (size_t c = 0; c < strength_.columns(); ++c) {
      const double share = strength_(j, c) * spectra(j, c) / rows;
      terms[j].curvature += share * spectra(j, c);
      terms[j].slope += share * (target_(j, c) - spectra(j, c) * mean);
    }
  }
  return terms;
}

void PullPenalty::addToRows(const std::vector<RowTerm>& terms, const Matrix& concentrations, size_t begin,
                            size_t end, NormalEquations& equations) {
  for (size_t j = 0; j < terms.size(); ++j) {
    if (terms[j].curvature == 0) continue;
    for (size_t i = begin; i < end; ++i) {
      equations.gram(pairIndex(j, j), i - begin) += terms[j].curvature;
      equations.rhs(j, i - begin) += terms[j].curvature * concentrations(j, i) + terms[j].slope;
    }
  }
}

}  // namespace curveres
