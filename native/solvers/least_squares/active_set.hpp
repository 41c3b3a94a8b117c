#pragma once

#include <vector>

#include "solvers/least_squares/normal_equations.hpp"
#include "solvers/least_squares/region.hpp"

namespace curveres {

// A primal active-set method for one problem at a time. It takes what the vector kernel leaves: singular and
// nearly singular problems, and those with many unknowns. Every iterate is feasible.
class ActiveSetSolver {
 public:
  explicit ActiveSetSolver(size_t unknowns);

  // Column `problem` of x is the warm start, then the solution. False if the cap on steps was reached.
  // The equations may be those of the problems from `firstEquation` on.
  bool solve(const NormalEquations& equations, const Region& region, size_t problem, Matrix& x,
             size_t firstEquation = 0);

 private:
  void load(const NormalEquations& equations, const Region& region, size_t problem, const Matrix& x,
            size_t firstEquation);
  void makeFeasible();
  void updateDescent();
  void factorise();
  void substitute(std::vector<double>& values) const;
  void findStep();
  bool takeStep();
  bool release();

  size_t size_;
  Matrix gram_, cholesky_;
  std::vector<double> rhs_, lower_, upper_, members_, x_, descent_, noise_, step_, direction_;
  std::vector<size_t> free_;
  std::vector<bool> isFree_, barred_;
  size_t factorised_ = 0;  // leading entries of free_ whose rows of cholesky_ are current
  double total_ = 0, stiffness_ = 0;
};

}  // namespace curveres
