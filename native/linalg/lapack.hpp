#pragma once

#include <cstddef>

// The Fortran symbols, declared here because distributions ship OpenBLAS without LAPACKE and keep its headers
// in differing places. Each character argument is followed, at the end, by its hidden length.
extern "C" {
void dgemm_(const char* transA, const char* transB, const int* m, const int* n, const int* k,
            const double* alpha, const double* a, const int* lda, const double* b, const int* ldb,
            const double* beta, double* c, const int* ldc, size_t, size_t);
void dgesdd_(const char* job, const int* m, const int* n, double* a, const int* lda, double* s, double* u,
             const int* ldu, double* vt, const int* ldvt, double* work, const int* lwork, int* iwork,
             int* info, size_t);
void dgesvd_(const char* jobU, const char* jobVt, const int* m, const int* n, double* a, const int* lda,
             double* s, double* u, const int* ldu, double* vt, const int* ldvt, double* work,
             const int* lwork, int* info, size_t, size_t);
void dsyevd_(const char* job, const char* triangle, const int* n, double* a, const int* lda, double* w,
             double* work, const int* lwork, int* iwork, const int* liwork, int* info, size_t, size_t);
void dgeev_(const char* jobLeft, const char* jobRight, const int* n, double* a, const int* lda, double* real,
            double* imaginary, double* left, const int* ldLeft, double* right, const int* ldRight,
            double* work, const int* lwork, int* info, size_t, size_t);
void dgeqrf_(const int* m, const int* n, double* a, const int* lda, double* tau, double* work,
             const int* lwork, int* info);
void dorgqr_(const int* m, const int* n, const int* k, double* a, const int* lda, const double* tau,
             double* work, const int* lwork, int* info);
void dpotrf_(const char* triangle, const int* n, double* a, const int* lda, int* info, size_t);
void dtrsm_(const char* side, const char* triangle, const char* trans, const char* unit, const int* m,
            const int* n, const double* alpha, const double* a, const int* lda, double* b, const int* ldb,
            size_t, size_t, size_t, size_t);
void dsyrk_(const char* triangle, const char* trans, const int* n, const int* k, const double* alpha,
            const double* a, const int* lda, const double* beta, double* c, const int* ldc, size_t, size_t);
void dsyev_(const char* job, const char* triangle, const int* n, double* a, const int* lda, double* w,
            double* work, const int* lwork, int* info, size_t, size_t);
void dsyevr_(const char* job, const char* range, const char* triangle, const int* n, double* a,
             const int* lda, const double* from, const double* to, const int* first, const int* last,
             const double* tolerance, int* found, double* w, double* z, const int* ldz, int* support,
             double* work, const int* lwork, int* iwork, const int* liwork, int* info, size_t, size_t,
             size_t);

void openblas_set_num_threads(int threads);
char* openblas_get_config();
char* openblas_get_corename();
}
