/* Also compile for AVX2 where the loader can choose at run time. The bits are the same. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define CEDANT_DISPATCHED __attribute__((target_clones("avx2", "default"))) void
#else
#define CEDANT_DISPATCHED void
#endif
typedef double* __restrict cedant_row;
