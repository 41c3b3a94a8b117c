#pragma once

#include <cstddef>
#include <mutex>
#include <string>

// The only way into OpenBLAS. Its own symbols are declared in lapack.cpp alone, so no caller can go round
// `enter`.
namespace curveres::lapack {

// In the order of openblas_get_parallel's answers.
enum class Threading { kSerial, kPthreads, kOpenMp };

struct Build {
  std::string config, kernel;
  Threading threading;
};
const Build& build();

// Keeps the coming call on this thread, and holds other threads back if the library cannot bear two at once.
[[nodiscard]] std::unique_lock<std::mutex> enter();

template <class Signature>
class Routine;

template <class... Arguments>
class Routine<void(Arguments...)> {
 public:
  using Symbol = void(Arguments...);
  explicit constexpr Routine(Symbol* symbol) : symbol_(symbol) {}

  void operator()(Arguments... arguments) const {
    const auto turn = enter();
    symbol_(arguments...);
  }

 private:
  Symbol* symbol_;
};

// The Fortran signatures, written out because distributions ship OpenBLAS without LAPACKE and keep its
// headers in differing places. Each character argument is followed, at the end, by its hidden length.
extern const Routine<void(const char* transA, const char* transB, const int* m, const int* n, const int* k,
                          const double* alpha, const double* a, const int* lda, const double* b,
                          const int* ldb, const double* beta, double* c, const int* ldc, size_t, size_t)>
    dgemm;
extern const Routine<void(const char* job, const int* m, const int* n, double* a, const int* lda, double* s,
                          double* u, const int* ldu, double* vt, const int* ldvt, double* work,
                          const int* lwork, int* iwork, int* info, size_t)>
    dgesdd;
extern const Routine<void(const char* jobU, const char* jobVt, const int* m, const int* n, double* a,
                          const int* lda, double* s, double* u, const int* ldu, double* vt, const int* ldvt,
                          double* work, const int* lwork, int* info, size_t, size_t)>
    dgesvd;
extern const Routine<void(const char* job, const char* triangle, const int* n, double* a, const int* lda,
                          double* w, double* work, const int* lwork, int* iwork, const int* liwork, int* info,
                          size_t, size_t)>
    dsyevd;
extern const Routine<void(const char* jobLeft, const char* jobRight, const int* n, double* a, const int* lda,
                          double* real, double* imaginary, double* left, const int* ldLeft, double* right,
                          const int* ldRight, double* work, const int* lwork, int* info, size_t, size_t)>
    dgeev;
extern const Routine<void(const int* m, const int* n, double* a, const int* lda, double* tau, double* work,
                          const int* lwork, int* info)>
    dgeqrf;
extern const Routine<void(const int* m, const int* n, const int* k, double* a, const int* lda,
                          const double* tau, double* work, const int* lwork, int* info)>
    dorgqr;
extern const Routine<void(const char* triangle, const int* n, double* a, const int* lda, int* info, size_t)>
    dpotrf;
extern const Routine<void(const char* side, const char* triangle, const char* trans, const char* unit,
                          const int* m, const int* n, const double* alpha, const double* a, const int* lda,
                          double* b, const int* ldb, size_t, size_t, size_t, size_t)>
    dtrsm;
extern const Routine<void(const char* triangle, const char* trans, const int* n, const int* k,
                          const double* alpha, const double* a, const int* lda, const double* beta, double* c,
                          const int* ldc, size_t, size_t)>
    dsyrk;
extern const Routine<void(const char* job, const char* triangle, const int* n, double* a, const int* lda,
                          double* w, double* work, const int* lwork, int* info, size_t, size_t)>
    dsyev;
extern const Routine<void(const char* job, const char* range, const char* triangle, const int* n, double* a,
                          const int* lda, const double* from, const double* to, const int* first,
                          const int* last, const double* tolerance, int* found, double* w, double* z,
                          const int* ldz, int* support, double* work, const int* lwork, int* iwork,
                          const int* liwork, int* info, size_t, size_t, size_t)>
    dsyevr;

}  // namespace curveres::lapack
