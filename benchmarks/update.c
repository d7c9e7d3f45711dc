/* SVD updating on a CPU, in single precision with exact rotations: the cores' rival.
 *
 * Build with -DN=size and -DTWO_SIDED=0 or 1. The two-sided rule is the restoring one, which needs
 * no trigonometry. Like the cores, it re-orthogonalizes one pair of rows an update.
 *
 * The time goes into a chain of square roots and divisions, so the loops over i are unrolled and
 * rows move as whole SIMD vectors, which lets the processor overlap neighbouring rotations.
 */

#include <math.h>
#include <string.h>

#if N > 8 && defined(__AVX512F__)
#define LANES 16
#elif N > 4 && defined(__AVX__)
#define LANES 8
#else
#define LANES 4
#endif
#define CHUNKS ((N + LANES - 1) / LANES)
#define UNROLLED _Pragma("GCC unroll 64")
#define INLINE static inline __attribute__((always_inline))

typedef float chunk __attribute__((vector_size(4 * LANES)));
typedef int lanes __attribute__((vector_size(4 * LANES)));
typedef chunk vector[CHUNKS];
#define AT(v, j) (v)[(j) / LANES][(j) % LANES]

typedef struct {
    float c, s;
} rotation;

static vector R[N]; /* by rows; what lies under the diagonal is rounding error */
static vector V[N]; /* by columns */
static int beat, first_row, second_row;

/* The rotation that takes (x, y) to (*, 0). */
INLINE rotation givens(float x, float y)
{
    float square = x * x + y * y;
    if (__builtin_expect(square < 1e-36f, 0))
        return (rotation){1, 0};
    float scale = 1 / sqrtf(square);
    return (rotation){x * scale, y * scale};
}

/* (x, y) becomes (c x + s y, c y - s x), from entry `from` on. */
INLINE void rotate(chunk *x, chunk *y, rotation g, int from)
{
    UNROLLED for (int k = from / LANES; k < CHUNKS; k++) {
        chunk a = x[k], b = y[k];
        x[k] = g.c * a + g.s * b;
        y[k] = g.c * b - g.s * a;
    }
}

INLINE void swap(chunk *x, chunk *y, int from)
{
    UNROLLED for (int k = from / LANES; k < CHUNKS; k++) {
        chunk a = x[k];
        x[k] = y[k];
        y[k] = a;
    }
}

/* Columns i and i + 1 of R. Where they share a chunk, one shuffle serves a row. */
INLINE void rotate_columns(int i, rotation g)
{
    int k = i / LANES, j = i % LANES;
    lanes lane;
    UNROLLED for (int l = 0; l < LANES; l++) lane[l] = l;
    if (j + 1 < LANES) {
        lanes left = lane == j, right = lane == j + 1, partner = lane - left + right;
        chunk c = g.c + (chunk){0}, s = g.s + (chunk){0}, one = 1 + (chunk){0};
        chunk own = (chunk)(((lanes)c & (left | right)) | ((lanes)one & ~(left | right)));
        chunk other = (chunk)(((lanes)s & left) | ((lanes)-s & right));
        for (int row = i + 1; row >= 0; row--)
            R[row][k] = own * R[row][k] + other * __builtin_shuffle(R[row][k], partner);
    } else {
        for (int row = i + 1; row >= 0; row--) {
            float a = AT(R[row], i), b = AT(R[row], i + 1);
            AT(R[row], i) = g.c * a + g.s * b;
            AT(R[row], i + 1) = g.c * b - g.s * a;
        }
    }
    rotate(V[i], V[i + 1], g, 0);
}

INLINE void pivot(int i)
{
    float a = AT(R[i], i), b = AT(R[i], i + 1), d = AT(R[i + 1], i + 1);
#if TWO_SIDED
    /* The second rotation needs only the direction of the first, so both roots run at once. */
    float gap = fabsf(a * a - d * d) + b * b;
    rotation left, right;
    if (fabsf(a) >= fabsf(d)) {
        left = givens(-d * b, gap);
        right = givens(gap * b + d * b * d, -gap * a);
    } else {
        right = givens(a * b, gap);
        left = givens(a * a * b + b * gap, d * gap);
    }
    rotate(R[i], R[i + 1], left, i);
    rotate_columns(i, right);
#else
    if ((beat + i + 1) % (2 * N) < N) {
        swap(R[i], R[i + 1], i);
        rotate_columns(i, givens(b, -a));
    } else {
        rotate(R[i], R[i + 1], givens(b, d), i);
        rotate_columns(i, (rotation){0, 1});
    }
#endif
}

INLINE void reorthogonalize(void)
{
    int p = first_row, q = second_row;
    float overlap = 0;
    for (int j = 0; j < N; j++)
        overlap += AT(V[j], p) * AT(V[j], q);
    if (p == q)
        overlap = (overlap - 1) / 2;
    for (int j = 0; j < N; j++)
        AT(V[j], p) -= overlap * AT(V[j], q);
    if (++second_row == N)
        second_row = first_row = (first_row + 1) % N;
}

void restart(void)
{
    memset(R, 0, sizeof R);
    memset(V, 0, sizeof V);
    for (int j = 0; j < N; j++)
        AT(V[j], j) = 1;
    beat = first_row = second_row = 0;
}

/* Take in `count` rows of N values, each padded with zeros to `stride` >= CHUNKS * LANES. */
void update(const float *rows, long count, long stride, float forget)
{
    for (; count--; rows += stride) {
        vector a, y = {0};
        memcpy(a, rows, sizeof a);
        UNROLLED for (int j = 0; j < N; j++) {
            chunk products = {0};
            float sum = 0;
            UNROLLED for (int k = 0; k < CHUNKS; k++) products += a[k] * V[j][k];
            for (int l = 0; l < LANES; l++)
                sum += products[l];
            AT(y, j) = sum;
        }
        UNROLLED for (int i = 0; i < N; i++) {
            UNROLLED for (int k = i / LANES; k < CHUNKS; k++) R[i][k] *= forget;
            rotate(R[i], y, givens(AT(R[i], i), AT(y, i)), i);
        }
        beat = (beat + 2) % (2 * N);
        UNROLLED for (int i = 0; i < N - 1; i++) pivot(i);
        reorthogonalize();
    }
}

/* The diagonal of R, and V by columns. */
void report(float *diagonal, float *columns)
{
    for (int j = 0; j < N; j++) {
        diagonal[j] = AT(R[j], j);
        memcpy(columns + j * N, V[j], N * sizeof(float));
    }
}
