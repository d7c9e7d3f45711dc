/* SVD updating of many streams on a CPU, with a stream in each SIMD lane: the rival of --streams.
 *
 * Build with -DN=size, -DCOMPLEX=0 or 1 and -DTWO_SIDED=0 or 1. The algorithm is that of update.c,
 * in single precision. Every lane does the same, so nothing is shuffled and no lane is idle.
 * Streams come in groups of LANES, and every group gets its row of a round before the next round.
 */

#include <immintrin.h>
#include <stddef.h>

#if defined(__AVX512F__)
#define LANES 16
#define ROUGH_RECIPROCAL_ROOT _mm512_rsqrt14_ps
#elif defined(__AVX__)
#define LANES 8
#define ROUGH_RECIPROCAL_ROOT _mm256_rsqrt_ps
#else
#define LANES 4
#define ROUGH_RECIPROCAL_ROOT _mm_rsqrt_ps
#endif
#define UNROLLED _Pragma("GCC unroll 64")
#define INLINE static inline __attribute__((always_inline))

typedef float real __attribute__((vector_size(4 * LANES), aligned(4)));
typedef int mask __attribute__((vector_size(4 * LANES)));

INLINE real pick(mask yes, real a, real b) { return (real)(((mask)a & yes) | ((mask)b & ~yes)); }

#if COMPLEX
typedef struct {
    real re, im;
} number;
INLINE number of(real a) { return (number){a, {0}}; }
INLINE number plus(number a, number b) { return (number){a.re + b.re, a.im + b.im}; }
INLINE number minus(number a, number b) { return (number){a.re - b.re, a.im - b.im}; }
INLINE number scaled(real a, number b) { return (number){a * b.re, a * b.im}; }
INLINE number conjugate(number a) { return (number){a.re, -a.im}; }
INLINE real square(number a) { return a.re * a.re + a.im * a.im; }
INLINE number times(number a, number b)
{
    return (number){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
INLINE number choose(mask yes, number a, number b)
{
    return (number){pick(yes, a.re, b.re), pick(yes, a.im, b.im)};
}
#else
typedef real number;
INLINE number of(real a) { return a; }
INLINE number plus(number a, number b) { return a + b; }
INLINE number minus(number a, number b) { return a - b; }
INLINE number scaled(real a, number b) { return a * b; }
INLINE number conjugate(number a) { return a; }
INLINE real square(number a) { return a * a; }
INLINE number times(number a, number b) { return a * b; }
INLINE number choose(mask yes, number a, number b) { return pick(yes, a, b); }
#endif

typedef struct {
    number R[N][N], V[N][N];
} group;

typedef struct {
    real c;
    number s;
} rotation;

const long lanes = LANES;
static const real ZERO = {0};
static int beat, first_row, second_row;

/* The processor's estimate and a step of Newton's, which is quicker than a root and a division. */
INLINE real reciprocal_root(real x)
{
    real y = ROUGH_RECIPROCAL_ROOT(x);
    return y * (1.5f - 0.5f * x * y * y);
}

/* The rotation that takes (x, y) to (*, 0). */
INLINE rotation givens(number x, number y)
{
    real total = square(x) + square(y), scale = reciprocal_root(total);
    mask none = total < 1e-36f;
#if COMPLEX
    mask no_phase = square(x) < 1e-36f;
    real inverse = reciprocal_root(square(x)), length = pick(no_phase, ZERO, square(x) * inverse);
    y = times(choose(no_phase, of(ZERO + 1), scaled(inverse, x)), conjugate(y));
#else
    real length = x;
#endif
    return (rotation){pick(none, ZERO + 1, length * scale), choose(none, of(ZERO), scaled(scale, y))};
}

/* (x, y) becomes (c x + s y, c y - s* x). */
INLINE void rotate(rotation g, number *x, number *y)
{
    number a = *x, b = *y;
    *x = plus(scaled(g.c, a), times(g.s, b));
    *y = minus(scaled(g.c, b), times(conjugate(g.s), a));
}

INLINE void swap(number *x, number *y)
{
    number a = *x;
    *x = *y;
    *y = a;
}

/* A pivot's rotations take columns (i, i + 1) and rows (i + 1, i), and either may be left out. */
INLINE void turn(group *t, int i, const rotation *left, const rotation *right)
{
    UNROLLED for (int j = i; j < N; j++) {
        if (left)
            rotate(*left, &t->R[i + 1][j], &t->R[i][j]);
        swap(&t->R[i + 1][j], &t->R[i][j]);
    }
    UNROLLED for (int row = 0; row < N + i + 2; row++) {
        number *pair = (row < N ? t->V[row] : t->R[row - N]) + i;
        if (right)
            rotate(*right, pair, pair + 1);
        swap(pair, pair + 1);
    }
    t->R[i + 1][i] = of(ZERO);
}

INLINE void pivot(group *t, int i)
{
    number a = t->R[i][i], b = t->R[i][i + 1], d = t->R[i + 1][i + 1];
#if TWO_SIDED
    /* The second rotation needs only the direction of the first, so both roots run at once. */
    mask flip = square(a) >= square(d);
    real gap = square(a) - square(d);
    gap = pick(flip, gap, -gap) + square(b);
    number large = choose(flip, a, d), small = choose(flip, d, a);
    rotation first = givens(of(gap), times(conjugate(small), b));
    rotation second = givens(scaled(gap, large), scaled(gap + square(small), b));
    rotation left = {pick(flip, first.c, second.c), choose(flip, first.s, second.s)};
    rotation right = {pick(flip, second.c, first.c), choose(flip, second.s, first.s)};
    /* The first rotation turns away from the smaller entry. */
    left.s = choose(flip, minus(of(ZERO), left.s), left.s);
    right.s = choose(flip, right.s, minus(of(ZERO), right.s));
    turn(t, i, &left, &right);
#else
    if ((beat + i + 1) % (2 * N) < N) {
        rotation right = givens(a, b);
        turn(t, i, NULL, &right);
    } else {
        rotation left = givens(d, b);
        turn(t, i, &left, NULL);
    }
#endif
}

INLINE void reorthogonalize(group *t)
{
    number *p = t->V[first_row], *q = t->V[second_row], overlap = of(ZERO);
    UNROLLED for (int j = 0; j < N; j++) overlap = plus(overlap, times(p[j], conjugate(q[j])));
    if (p == q)
        overlap = scaled(ZERO + 0.5f, minus(overlap, of(ZERO + 1)));
    UNROLLED for (int j = 0; j < N; j++) p[j] = minus(p[j], times(overlap, q[j]));
}

INLINE void append(group *t, const number *a, float forget)
{
    number y[N];
    UNROLLED for (int j = 0; j < N; j++) {
        y[j] = of(ZERO);
        UNROLLED for (int k = 0; k < N; k++) y[j] = plus(y[j], times(conjugate(a[k]), t->V[k][j]));
    }
    UNROLLED for (int i = 0; i < N; i++) {
        UNROLLED for (int j = i; j < N; j++) t->R[i][j] = scaled(ZERO + forget, t->R[i][j]);
        rotation g = givens(t->R[i][i], y[i]);
        UNROLLED for (int j = i; j < N; j++) rotate(g, &t->R[i][j], &y[j]);
    }
}

/* Take in `rounds` rows for each stream, in the order round, group, channel, part, lane. */
void update(group *groups, long count, const number *rows, long rounds, float forget)
{
    while (rounds--) {
        beat = (beat + 2) % (2 * N);
        for (group *t = groups; t < groups + count; t++, rows += N) {
            append(t, rows, forget);
            UNROLLED for (int i = 0; i < N - 1; i++) pivot(t, i);
            reorthogonalize(t);
        }
        if (++second_row == N)
            second_row = first_row = (first_row + 1) % N;
    }
}
