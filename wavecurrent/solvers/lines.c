/* Sweeps over lines of velocities. The bands of line i are from starts[i] to starts[i + 1].

   The loops take eight layers at a time, and so run on past the end of a line. Each array has
   room for that after its last, and what they find there is thrown away. */

typedef double four __attribute__((vector_size(32), aligned(8)));
typedef float four_floats __attribute__((vector_size(16), aligned(4)));
enum { AHEAD = 1024 }; /* numbers. The processor does not foresee these strides by itself. */
#define AT(place) (*(four *)(place))
#define WIDENED(place) __builtin_convertvector(*(four_floats *)(place), four)

/* left -= the forces of a current that is the same in every layer. */
void subtract_uniform(long lines, long layers, const long *starts, const long *columns,
                      const float *values, const double *current, double *restrict left) {
    double sum[layers + 8];
    for (long i = 0; i < lines; i++) {
        for (long k = 0; k < layers; k += 8) {
            four low = {0}, high = {0};
            for (long b = starts[i]; b < starts[i + 1]; b++) {
                __builtin_prefetch(values + b * layers + k + AHEAD);
                low += WIDENED(values + b * layers + k) * current[columns[b]];
                high += WIDENED(values + b * layers + k + 4) * current[columns[b]];
            }
            AT(sum + k) = low, AT(sum + k + 4) = high;
        }
        for (long k = 0; k < layers; k++)
            left[i * layers + k] -= sum[k];
    }
}

/* Thomas's algorithm, in place, with a line's multipliers. Returns the answer's depth mean. */
static inline double solve(long layers, const float *factors, const double *thickness, double *x) {
    const float *below = factors, *middle = below + layers, *above = middle + layers;
    double last = 0, mean = 0;
    for (long k = 0; k < layers; k++)
        x[k] = last = __builtin_fma(-below[k], last, x[k] * middle[k]);
    mean = thickness[layers - 1] * last;
    for (long k = layers - 2; k >= 0; k--) {
        x[k] = last = __builtin_fma(-above[k], last, x[k]);
        mean += thickness[k] * last;
    }
    return mean;
}

/* From each line's three diagonals, four rows of `factors`: the multipliers of Thomas's algorithm,
   and the profile of the current that a uniform force drives, with a depth mean of one. */
void factorise(long lines, long layers, const double *diagonals, const double *thickness,
               float *restrict factors) {
    double profile[layers];
    for (long i = 0; i < lines; i++) {
        const double *below = diagonals + 3 * i * layers, *middle = below + layers, *above = middle + layers;
        float *own = factors + 4 * i * layers;
        double last = 0;
        for (long k = 0; k < layers; k++) {
            const double inverse = 1 / (middle[k] - below[k] * last);
            own[k] = below[k] * inverse, own[layers + k] = inverse;
            own[2 * layers + k] = last = above[k] * inverse;
            profile[k] = thickness[k];
        }
        const double scale = 1 / solve(layers, own, thickness, profile);
        for (long k = 0; k < layers; k++)
            own[3 * layers + k] = profile[k] * scale;
    }
}

/* Half of symmetric Gauss-Seidel, for a `flow` that has no depth mean. The bands are those to
   earlier lines or, going back, to later ones. `taken` has the forces of the other half's bands,
   and is left with those of these. `places` are in `flow`, which has a spare number before it.
   `sums` gets the squares of the changes, and those of the flow. */
void sweep(long lines, long layers, const long *starts, const long *places, const float *values,
           const float *factors, const double *thickness, const double *left,
           double *restrict taken, double *restrict flow, double *sums, long back) {
    const long width = (layers + 7) / 8 * 8;  /* of a row of `taken` */
    double x[width], changes = 0, squares = 0;
    for (long turn = 0; turn < lines; turn++) {
        const long i = back ? lines - 1 - turn : turn;
        for (long k = 0; k < layers; k += 8) {
            four low = {0}, high = {0};
            for (long b = starts[i]; b < starts[i + 1]; b++) {
                __builtin_prefetch(values + b * layers + k + (back ? -AHEAD : AHEAD));
                low += WIDENED(values + b * layers + k) * AT(flow + places[b] + k);
                high += WIDENED(values + b * layers + k + 4) * AT(flow + places[b] + k + 4);
            }
            double *other = taken + i * width + k;
            AT(x + k) = AT(left + i * layers + k) - AT(other) - low;
            AT(x + k + 4) = AT(left + i * layers + k + 4) - AT(other + 4) - high;
            AT(other) = low, AT(other + 4) = high;
        }
        const float *own = factors + 4 * i * layers;
        const double mean = solve(layers, own, thickness, x);
        for (long k = 0; k < layers; k++) {
            const double value = x[k] - mean * own[3 * layers + k], change = value - flow[i * layers + k];
            changes += change * change, squares += value * value;
            flow[i * layers + k] = value;
        }
    }
    sums[0] = changes, sums[1] = squares;
}

/* Row i of `picked` is the sum of the rows of `values` that the `width` numbers in row i of `rows`
   name. -1 names none. */
void pick(long count, long layers, long width, const long *rows, const double *values,
          float *restrict picked) {
    for (long i = 0; i < count; i++)
        for (long k = 0; k < layers; k += 8) {
            four low = {0}, high = {0};
            for (long j = 0; j < width && rows[i * width + j] >= 0; j++) {
                low += AT(values + rows[i * width + j] * layers + k);
                high += AT(values + rows[i * width + j] * layers + k + 4);
            }
            *(four_floats *)(picked + i * layers + k) = __builtin_convertvector(low, four_floats);
            *(four_floats *)(picked + i * layers + k + 4) = __builtin_convertvector(high, four_floats);
        }
}
