/* An integrating core's job on a CPU: 16-bit vectors in, and an SVD after each step of K of them.
 *
 * Build with -DN=size, -DPARTS=1 or 2 for real or complex vectors, and -DK=vectors. -DPORTABLE
 * leaves out the x86 instructions.
 *
 * The Gram matrix of a step is exact, as the cores' is. It then goes into a weighted sum in double
 * precision, and one Jacobi sweep from the last step's vectors diagonalizes that. A CPU does so
 * faster than it factors the matrix and makes an update for each row, and more exactly.
 */

#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(PORTABLE) || !defined(__SSE2__)
#define WORDS 4
#define X86 0
#else
#include <immintrin.h>
#define X86 1
#if defined(__AVX512BW__)
#define WORDS 16
#elif defined(__AVX2__)
#define WORDS 8
#else
#define WORDS 4
#endif
#endif

/* A word holds one lane of two vectors, which pmaddwd multiplies and adds. A register holds GROUPS
 * such pairs of short vectors, or one of the CHUNKS of a pair of long ones. */
#define LANES (N * PARTS)
#define SPAN (LANES < WORDS ? LANES : WORDS)
#define GROUPS (WORDS / SPAN)
#define CHUNKS ((LANES + SPAN - 1) / SPAN)
#define STRIDE (2 * GROUPS)
/* The strides after which the sum of the products of a low byte and a sample may fill 32 bits. */
#define RUN 128
#define TURNS(a, b) (SPAN - ((a) == (b)) * ((SPAN - 1) / 2))
#define UNROLLED _Pragma("GCC unroll 64")
#define INLINE static inline __attribute__((always_inline))
/* A chunk times another one, turned by each number of lanes, gives every product. */
#define EACH_PRODUCT                                  \
    UNROLLED for (int a = 0; a < CHUNKS; a++)         \
        UNROLLED for (int b = a; b < CHUNKS; b++)     \
            UNROLLED for (int turn = 0; turn < TURNS(a, b); turn++)

typedef int16_t samples __attribute__((vector_size(4 * WORDS)));
typedef int32_t words __attribute__((vector_size(4 * WORDS)));
typedef uint32_t wrapping __attribute__((vector_size(4 * WORDS)));
typedef double totals __attribute__((vector_size(8 * WORDS)));
typedef double part __attribute__((vector_size(N > 8 ? 128 : N > 4 ? 64 : N > 2 ? 32 : 16)));
typedef part column[PARTS];

static column C[N]; /* the weighted sum of x x^H */
static column V[N];
static double power[N]; /* the diagonal of V^H C V */

/* Adds the two products in each word to `sum`. */
INLINE wrapping multiply_add(wrapping sum, samples x, samples y)
{
#if X86 && WORDS == 16 && defined(__AVX512VNNI__)
    return (wrapping)_mm512_dpwssd_epi32((__m512i)sum, (__m512i)x, (__m512i)y);
#elif X86 && WORDS == 16
    return sum + (wrapping)_mm512_madd_epi16((__m512i)x, (__m512i)y);
#elif X86 && WORDS == 8
    return sum + (wrapping)_mm256_madd_epi16((__m256i)x, (__m256i)y);
#elif X86
    return sum + (wrapping)_mm_madd_epi16((__m128i)x, (__m128i)y);
#else
    words u = (words)((wrapping)x << 16) >> 16, v = (words)((wrapping)y << 16) >> 16;
    return sum + (wrapping)(u * v) + (wrapping)(((words)x >> 16) * ((words)y >> 16));
#endif
}

/* One chunk of the STRIDE vectors at x. It reads up to 4 * WORDS samples past their end. */
INLINE samples paired(const int16_t *x, int chunk)
{
    samples first, second, order;
    memcpy(&first, x + chunk * SPAN, sizeof first);
    memcpy(&second, x + chunk * SPAN + LANES, sizeof second);
    UNROLLED for (int k = 0; k < 2 * WORDS; k++)
        order[k] = k / 2 / SPAN % GROUPS * 2 * LANES + k / 2 % SPAN
            + k % 2 * (CHUNKS > 1 ? 2 * WORDS : LANES);
    return __builtin_shuffle(first, second, order);
}

INLINE samples turned(samples x, int turn)
{
    words order;
    UNROLLED for (int k = 0; k < WORDS; k++) order[k] = (k - k % SPAN + (k + turn) % SPAN) % WORDS;
    return (samples)__builtin_shuffle((words)x, order);
}

/* Adds the products of at most RUN strides. One product of two samples can fill 31 bits, so the
 * sums wrap round. Those with only the high byte of one factor do not, and tell how often. */
INLINE void add_run(totals total[CHUNKS][CHUNKS][SPAN], const int16_t *x, int strides)
{
    wrapping whole[CHUNKS][CHUNKS][SPAN], high[CHUNKS][CHUNKS][SPAN];
    EACH_PRODUCT whole[a][b][turn] = high[a][b][turn] = (wrapping){0};
    for (; strides--; x += STRIDE * LANES) {
        samples chunks[CHUNKS];
        UNROLLED for (int c = 0; c < CHUNKS; c++) chunks[c] = paired(x, c);
        EACH_PRODUCT {
            samples other = turned(chunks[b], turn);
            whole[a][b][turn] = multiply_add(whole[a][b][turn], chunks[a], other);
            high[a][b][turn] = multiply_add(high[a][b][turn], chunks[a] >> 8, other);
        }
    }
    EACH_PRODUCT {
        words low = (words)(whole[a][b][turn] - (high[a][b][turn] << 8));
        total[a][b][turn] += 256 * __builtin_convertvector((words)high[a][b][turn], totals)
            + __builtin_convertvector(low, totals);
    }
}

/* The sums of the products of every two lanes, over the K vectors at x. */
INLINE void sum_products(double G[LANES][LANES], const int16_t *x)
{
    totals total[CHUNKS][CHUNKS][SPAN];
    EACH_PRODUCT total[a][b][turn] = (totals){0};
    for (int done = 0; done < K / STRIDE; done += RUN)
        add_run(total, x + done * STRIDE * LANES, K / STRIDE - done < RUN ? K / STRIDE - done : RUN);
    if (K % STRIDE) {
        int16_t rest[STRIDE * LANES + 4 * WORDS] = {0};
        memcpy(rest, x + (K - K % STRIDE) * LANES, K % STRIDE * LANES * sizeof *x);
        add_run(total, rest, 1);
    }
    EACH_PRODUCT UNROLLED for (int lane = 0; lane < SPAN; lane++) {
        int i = a * SPAN + lane, j = b * SPAN + (lane + turn) % SPAN;
        double sum = 0;
        UNROLLED for (int g = 0; g < GROUPS; g++) sum += total[a][b][turn][g * SPAN + lane];
        if (i < LANES && j < LANES)
            G[i][j] = G[j][i] = sum;
    }
}

INLINE double summed(part x)
{
    double sum = 0;
    UNROLLED for (int k = 0; k < N; k++) sum += x[k];
    return sum;
}

/* The real and the imaginary part of x^H y. */
INLINE double real_dot(const part *x, const part *y)
{
    return summed(PARTS == 1 ? x[0] * y[0] : x[0] * y[0] + x[PARTS - 1] * y[PARTS - 1]);
}

INLINE double imaginary_dot(const part *x, const part *y)
{
    return PARTS == 1 ? 0 : summed(x[0] * y[PARTS - 1] - x[PARTS - 1] * y[0]);
}

/* (p, q) becomes (c p - conj(s) q, s p + c q), where s = re + j im. */
INLINE void rotate(part *p, part *q, double c, double re, double im)
{
#if PARTS == 1
    part u = p[0], v = q[0];
    p[0] = c * u - re * v, q[0] = re * u + c * v;
#else
    part ur = p[0], ui = p[1], vr = q[0], vi = q[1];
    p[0] = c * ur - re * vr - im * vi, p[1] = c * ui - re * vi + im * vr;
    q[0] = c * vr + re * ur - im * ui, q[1] = c * vi + re * ui + im * ur;
#endif
}

/* Clears entry (p, q) of V^H B, where B = C V. */
INLINE void pivot(column *B, int p, int q)
{
    double re = real_dot(V[p], B[q]), im = imaginary_dot(V[p], B[q]), square = re * re + im * im;
    double gap = (power[q] - power[p]) / 2;
    double t = 1 / (gap + copysign(sqrt(gap * gap + square + 1e-200), gap));
    double c = 1 / sqrt(1 + t * t * square);
    power[p] -= t * square, power[q] += t * square;
    rotate(V[p], V[q], c, c * t * re, c * t * im);
    rotate(B[p], B[q], c, c * t * re, c * t * im);
}

/* The pivots of a round touch different columns, so the processor overlaps them. */
INLINE void sweep(void)
{
    enum { ROUNDS = (N - 1) | 1 };
    column B[N];
    memset(B, 0, sizeof B);
    for (int j = 0; j < N; j++) {
        UNROLLED for (int k = 0; k < N; k++) {
            B[j][0] += C[k][0] * V[j][0][k];
#if PARTS == 2
            B[j][0] -= C[k][1] * V[j][1][k];
            B[j][1] += C[k][1] * V[j][0][k] + C[k][0] * V[j][1][k];
#endif
        }
        power[j] = real_dot(V[j], B[j]);
    }
    UNROLLED for (int round = 0; round < ROUNDS; round++)
        UNROLLED for (int k = N % 2; k <= ROUNDS / 2; k++)
            pivot(B, (round + k) % ROUNDS, k ? (round + ROUNDS - k) % ROUNDS : N - 1);
}

void restart(void)
{
    memset(C, 0, sizeof C);
    memset(V, 0, sizeof V);
    for (int j = 0; j < N; j++)
        V[j][0][j] = 1;
}

/* Takes `steps` times K vectors, after which 4 * WORDS more samples must be readable. */
void update(const int16_t *x, long steps, double forget)
{
    for (; steps--; x += K * LANES) {
        double G[LANES][LANES];
        sum_products(G, x);
        for (int j = 0; j < N; j++)
            UNROLLED for (int i = 0; i < N; i++) {
                double *const re = G[PARTS * i] + PARTS * j;
#if PARTS == 1
                C[j][0][i] = forget * forget * C[j][0][i] + re[0];
#else
                double *const im = G[PARTS * i + 1] + PARTS * j;
                C[j][0][i] = forget * forget * C[j][0][i] + re[0] + im[1];
                C[j][1][i] = forget * forget * C[j][1][i] + im[0] - re[1];
#endif
            }
        sweep();
    }
}

/* The squares of the singular values, and V and C by columns, each entry's parts together. */
void report(double *squares, double *vectors, double *sums)
{
    memcpy(squares, power, sizeof power);
    for (int j = 0; j < N; j++)
        for (int i = 0; i < N; i++)
            for (int k = 0; k < PARTS; k++)
                *vectors++ = V[j][k][i], *sums++ = C[j][k][i];
}
