/* The numbers that a kernel's inner loops work on, several at once.

   `ACROSS(k, count, clauses)` is such a loop, and `lanes` is the type of its values. With GCC and
   glibc they are vectors: of eight with AVX-512, and of four with AVX2. The mask `on` switches off
   those beyond the count, where the compiler's own loop would take the remainder one by one.
   `VECTOR_MATHS` says that glibc's vector functions are loaded.
   Elsewhere they are plain numbers, and the compiler vectorises the loop as it can. */

#include <math.h>

#if defined __AVX2__ && __GNUC__ >= 12 && defined VECTOR_MATHS \
    && !defined __clang__ && !defined __INTEL_COMPILER && !defined __NVCOMPILER

#pragma GCC optimize("no-tree-vectorize")
#define INLINE static inline __attribute__((always_inline))

#ifdef __AVX512F__
enum { WIDTH = 8 };
#else
enum { WIDTH = 4 };
#endif

typedef double lanes __attribute__((vector_size(8 * WIDTH)));
typedef double loose_lanes __attribute__((vector_size(8 * WIDTH), aligned(8)));
typedef double four __attribute__((vector_size(32), aligned(8)));
typedef double two __attribute__((vector_size(16), aligned(8)));
typedef long long wholes __attribute__((vector_size(8 * WIDTH)));
enum { LESS = 17, EQUAL = 0, UNEQUAL = 4 }; /* the processor's codes */
enum { AHEAD = 384 }; /* numbers. The processor does not foresee masked loads by itself. */

#define ZEROS ((lanes){0})
#define WIDE(number) ((number) - ZEROS)
#define PUT(type, place, value) (*(type *)(place) = keep ? *(type *)(place) + (value) : (value))

#ifdef __AVX512F__

typedef unsigned char mask;
enum { ALL = 255, ROUNDING = 4 };

#define WHERE(a, relation, b) __builtin_ia32_cmppd512_mask(a, b, relation, ALL, ROUNDING)
#define BLEND(where, yes, no) __builtin_ia32_blendmpd_512_mask(no, yes, where)
#define FIRST(count) ((mask)((count) < 8 ? (1 << (count)) - 1 : ALL))
#define SQRT(a) __builtin_ia32_sqrtpd512_mask(a, a, ALL, ROUNDING)
#define LEAST(a, b) __builtin_ia32_minpd512_mask(a, b, a, ALL, ROUNDING)
#define MOST(a, b) __builtin_ia32_maxpd512_mask(a, b, a, ALL, ROUNDING)
#define GLIBC(name) _ZGVeN8##name

INLINE lanes load(const double *first, long step, long left) {
  __builtin_prefetch(first + AHEAD);
  if (step == 1) return __builtin_ia32_loadupd512_mask(first, ZEROS, FIRST(left));
  const wholes places = step * (wholes){0, 1, 2, 3, 4, 5, 6, 7};
  return __builtin_ia32_gatherdiv8df(ZEROS, first, places, FIRST(left), 8);
}

/* A masked store would hold up the next load of anything near it. So a part of a vector is stored
   in pieces of four, two and one. `keep` is 1 to add to what is there, and 0 to overwrite it. */
INLINE void store(double *first, long step, int keep, long left, lanes a) {
  __builtin_prefetch(first + AHEAD, 1);
  if (step > 1) {
    for (int i = 0; i < left && i < 8; i++) PUT(double, first + i * step, a[i]);
  } else if (left >= 8) {
    PUT(loose_lanes, first, a);
  } else {
    four b = {a[0], a[1], a[2], a[3]};
    if (left & 4) PUT(four, first, b), first += 4, b = (four){a[4], a[5], a[6], a[7]};
    two c = {b[0], b[1]};
    if (left & 2) PUT(two, first, c), first += 2, c = (two){b[2], b[3]};
    if (left & 1) PUT(double, first, c[0]);
  }
}

INLINE double TOTAL(lanes a) {
  a += __builtin_shuffle(a, (wholes){4, 5, 6, 7, 0, 1, 2, 3});
  a += __builtin_shuffle(a, (wholes){2, 3, 0, 1, 6, 7, 4, 5});
  return a[0] + a[1];
}

/* exp(a) = 2^n exp(r), with n whole and |r| at most ln(2) / 2, where Taylor's series of degree 13
   is exact to round-off. ln(2) is taken off in two parts, which the compiler may not add up. */
#define FMA(a, b, c) __builtin_ia32_vfmaddpd512_mask(WIDE(a), WIDE(b), WIDE(c), ALL, ROUNDING)
INLINE lanes wide_exp(mask on, lanes a) {
  a = BLEND(WHERE(a, LESS, WIDE(-800.0)), WIDE(-800.0), a);
  a = BLEND(WHERE(WIDE(800.0), LESS, a), WIDE(800.0), a);
  const lanes n = __builtin_ia32_rndscalepd_mask(a * M_LOG2E, 0, a, ALL, ROUNDING);
  const lanes r = FMA(n, -2.3190468138462996e-17, FMA(n, -M_LN2, a));
  lanes sum = ZEROS;
  double factorial = 6227020800;
#pragma GCC unroll 14
  for (int i = 13; i > 0; factorial /= i--) sum = FMA(sum, r, 1 / factorial);
  return __builtin_ia32_scalefpd512_mask(FMA(sum, r, 1.0), n, n, ALL, ROUNDING);
}

#else

typedef wholes mask;

#define WHERE(a, relation, b) ((mask)__builtin_ia32_cmppd256(a, b, relation))
#define BLEND(where, yes, no) __builtin_ia32_blendvpd256(no, yes, (lanes)(where))
#define FIRST(count) ((mask)((wholes){0, 1, 2, 3} < (count)))
#define SQRT(a) __builtin_ia32_sqrtpd256(a)
#define LEAST(a, b) __builtin_ia32_minpd256(a, b)
#define MOST(a, b) __builtin_ia32_maxpd256(a, b)
#define GLIBC(name) _ZGVdN4##name

INLINE lanes load(const double *first, long step, long left) {
  __builtin_prefetch(first + AHEAD);
  if (step == 1) return __builtin_ia32_maskloadpd256((const lanes *)first, FIRST(left));
  return (lanes){first[0], first[step * (left > 1)], first[2 * step * (left > 2)],
                 first[3 * step * (left > 3)]};
}

INLINE void store(double *first, long step, int keep, long left, lanes a) {
  __builtin_prefetch(first + AHEAD, 1);
  if (step == 1 && left >= 4) {
    PUT(loose_lanes, first, a);
    return;
  }
  PUT(double, first, a[0]);
  if (left > 1) PUT(double, first + step, a[1]);
  if (left > 2) PUT(double, first + 2 * step, a[2]);
  if (left > 3) PUT(double, first + 3 * step, a[3]);
}

INLINE double TOTAL(lanes a) {
  a += __builtin_shuffle(a, (wholes){2, 3, 0, 1});
  return a[0] + a[1];
}

__attribute__((const)) lanes GLIBC(v_exp)(lanes);
INLINE lanes wide_exp(mask on, lanes a) { return GLIBC(v_exp)(BLEND(on, a, ZEROS)); }

#endif

#define ACROSS(k, count, ...) for (long k = 0, left = (count); left > 0; k += WIDTH, left -= WIDTH)
#define LOAD(first, step) load(&(first), step, left)
#define STORE(first, step, value) store(&(first), step, 0, left, WIDE(value))
#define ADD(first, step, value) store(&(first), step, 1, left, WIDE(value))
#define ACTIVE(value) BLEND(FIRST(left), WIDE(value), ZEROS)
#define TRUTH(comparison) ((lanes)((comparison) & (wholes)WIDE(1.0)))
#define CHOOSE(condition, yes, no) BLEND(WHERE(condition, UNEQUAL, ZEROS), yes, no)
#define CALL(name, ...) wide_##name(FIRST(left), __VA_ARGS__)

INLINE lanes wide_fabs(mask on, lanes a) { return (lanes)((wholes)a & ~(1ULL << 63)); }
INLINE lanes wide_sqrt(mask on, lanes a) { return SQRT(a); }
INLINE lanes wide_fmin(mask on, lanes a, lanes b) { return LEAST(a, b); }
INLINE lanes wide_fmax(mask on, lanes a, lanes b) { return MOST(a, b); }

/* glibc's vector functions take an extreme argument slowly, by itself. So they get a 1 in the
   lanes that are off, and in those whose answer is known to be zero. */
#define TAME(a) BLEND(on, a, WIDE(1.0))
#define DECLARE(name, ...) __attribute__((const)) lanes GLIBC(name)(__VA_ARGS__);
#define UNARY(name) \
  DECLARE(v_##name, lanes) \
  INLINE lanes wide_##name(mask on, lanes a) { return GLIBC(v_##name)(TAME(a)); }
UNARY(log) UNARY(sinh) UNARY(cosh) UNARY(tanh) UNARY(sin) UNARY(cos)
DECLARE(vv_pow, lanes, lanes) DECLARE(vv_atan2, lanes, lanes)

INLINE lanes wide_pow(mask on, lanes a, lanes b) {
  on &= ~(WHERE(a, EQUAL, ZEROS) & WHERE(ZEROS, LESS, b));
  return BLEND(on, GLIBC(vv_pow)(TAME(a), TAME(b)), ZEROS);
}
INLINE lanes wide_atan2(mask on, lanes a, lanes b) { return GLIBC(vv_atan2)(TAME(a), TAME(b)); }

#else

typedef double lanes;
#define PRAGMA(words) _Pragma(#words)
#define ACROSS(k, count, ...) PRAGMA(omp simd __VA_ARGS__) for (long k = 0; k < (count); k++)
#define LOAD(first, step) (first)
#define STORE(first, step, value) first = (value)
#define ADD(first, step, value) first += (value)
#define WIDE(number) (number)
#define ACTIVE(value) (value)
#define TOTAL(value) (value)
#define TRUTH(comparison) (comparison)
#define CHOOSE(condition, yes, no) ((condition) != 0 ? (yes) : (no))
#define CALL(name, ...) name(__VA_ARGS__)

#endif
